const LAYOUT = {
  font: FONT,
  margin: { l: 55, r: 5, t: 50, b: 45 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  hovermode: "x unified",
  // On a touch screen, a drag must scroll the page.
  dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
};

function axis(text, more) {
  const title = { text, font: { size: 12 } };
  return { title, gridcolor: charts.faint, zeroline: false, ...more };
}

function drawOverlays(id, panels, xTitle, width, shaded) {
  const layout = {
    ...LAYOUT,
    height: 100 + 150 * panels.length,
    hoversubplots: "axis",
    grid: { rows: panels.length, columns: 1, ygap: 0.12 },
    xaxis: axis(xTitle),
    shapes: shaded.map(([x0, x1]) => ({
      type: "rect", x0, x1, y0: 0, y1: 1, yref: "paper", layer: "below",
      fillcolor: charts.colours.skipped, line: { width: 0 },
    })),
  };
  const traces = panels.flatMap((panel, row) => {
    const number = row ? row + 1 : "";
    layout[`yaxis${number}`] = axis(panel.label, { fixedrange: true });
    return panel.lines.map((line) => ({
      ...line,
      yaxis: `y${number}`,
      mode: "lines",
      line: { color: charts.colours[line.name], width },
      legendgroup: line.name,
      showlegend: row === 1,
    }));
  });
  Plotly.newPlot(id, traces, layout, CONFIG);
}

function drawLaps(id) {
  const points = (laps, key) => ({ x: laps.map((lap) => lap.lap), y: laps.map((lap) => lap[key]) });
  const bars = charts.roles.map(([role, name, color]) => ({
    ...points(charts.laps.filter((lap) => lap.role === role), "logged_kwh"),
    type: "bar",
    name,
    width: 0.8,
    marker: { color, line: { color: charts.colours.edge, width: 0.5 } },
  }));
  const model = {
    ...points(charts.laps, "model_kwh"),
    name: "Model",
    mode: "markers",
    marker: { symbol: "diamond", size: 10, color: charts.colours.Model, line: { color: "white", width: 1 } },
  };
  const layout = {
    ...LAYOUT,
    height: 320,
    barmode: "overlay",
    xaxis: axis("Lap", { dtick: Math.ceil(charts.laps.length / 12) }),
    yaxis: axis("Energy (kWh)", { fixedrange: true, hoverformat: ".4f" }),
  };
  Plotly.newPlot(id, [...bars, model], layout, CONFIG);
}

drawOverlays("lap-chart", charts.lap, "Distance into the lap (m)", 1.8, []);
drawOverlays("log-chart", charts.log, "Time in the log (s)", 1, charts.skipped);
drawLaps("laps-chart");
