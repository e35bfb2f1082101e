"use strict";

const charts = JSON.parse(document.getElementById("charts").textContent);
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const FONT = { family: "system-ui, sans-serif", size: 13, color: charts.ink };
