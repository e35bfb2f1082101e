// Widths repeat what the colours say, for print in grey.
const MODE_WIDTHS = { power: 3, coast: 9, regeneration: 6, brake: 9 };

// Plotly reads tags in any text, and a state's name is its author's own.
function asText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");
}

// Panels one above the other, which share their x axis, their zoom and their hover.
function drawStack(element, channels, xTitle, lineWidth, shapes = []) {
  const panels = [...new Set(channels.map((channel) => channel.panel))];
  const layout = {
    shapes,
    font: FONT,
    height: 60 + 115 * panels.length,
    margin: { l: 70, r: 10, t: 10, b: 45 },
    showlegend: false,
    hovermode: "x unified",
    hoversubplots: "axis",
    grid: { rows: panels.length, columns: 1, ygap: 0.14 },
    xaxis: { title: { text: xTitle }, gridcolor: charts.faint, zeroline: false, hoverformat: ".2f" },
    uirevision: "zoom stays from lap to lap",
  };
  const traces = channels.map((channel) => {
    const row = panels.indexOf(channel.panel);
    const axis = row ? row + 1 : "";
    layout[`yaxis${axis}`] = {
      title: { text: asText(channel.panel), font: { size: 12 } },
      gridcolor: charts.faint,
      zerolinecolor: charts.faint,
      fixedrange: true,
    };
    return {
      x: channel.x,
      y: channel.y,
      yaxis: `y${axis}`,
      name: asText(channel.name),
      mode: "lines",
      line: { color: channel.colour, width: lineWidth, shape: channel.held ? "hv" : "linear" },
      hovertemplate: `%{y} ${asText(channel.unit)}`,
    };
  });
  Plotly.react(element, traces, layout, CONFIG);
}

// Over laps completed: a band for each boosted lap, and a line for each stop.
function planShapes(race) {
  const tall = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const band = { ...tall, type: "rect", fillcolor: charts.boost, opacity: 0.35, line: { width: 0 } };
  const line = { ...tall, type: "line", line: { color: charts.ink, width: 1.5, dash: "dash" } };
  return [
    ...race.boosts.map((lap) => ({ ...band, x0: lap - 1, x1: lap })),
    ...race.stops.map((lap) => ({ ...line, x0: lap, x1: lap })),
  ];
}

function padded(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = 0.05 * (high - low) + 1;
  return [low - room, high + room];
}

function drawMap(element, track, traces) {
  const ahead = Math.ceil(track.s.length / 100);
  const heading = Math.atan2(track.x[ahead] - track.x[0], track.y[ahead] - track.y[0]);
  const start = {
    x: [track.x[0]],
    y: [track.y[0]],
    name: "start",
    mode: "markers",
    marker: {
      symbol: "arrow",
      angle: (heading * 180) / Math.PI,
      size: 16,
      color: "white",
      line: { color: charts.ink, width: 2 },
    },
    hoverinfo: "name",
  };
  const layout = {
    font: FONT,
    height: 420,
    margin: { l: 5, r: 5, t: 5, b: 40, autoexpand: false },
    xaxis: { visible: false, range: padded(track.x) },
    yaxis: { visible: false, range: padded(track.y), scaleanchor: "x" },
    legend: { orientation: "h", x: 0.5, xanchor: "center", y: 0, yanchor: "top" },
    showlegend: traces.length > 1,
    hovermode: "closest",
    uirevision: "zoom stays from lap to lap",
  };
  Plotly.react(element, [...traces, start], layout, CONFIG);
}

// The lap's speed and mode at each point of the track's outline.
function alongTrack(track, lap) {
  const speeds = lap.values[0];
  let step = 0;
  return track.s.map((s) => {
    while (step < lap.s.length - 2 && lap.s[step + 1] <= s) step++;
    const share = (s - lap.s[step]) / (lap.s[step + 1] - lap.s[step] || 1);
    return { speed: speeds[step] + share * (speeds[step + 1] - speeds[step]), mode: lap.mode[step] };
  });
}

function speedTrace(track, points) {
  const colorbar = { orientation: "h", y: 0, yanchor: "top", ypad: 2, thickness: 12, len: 0.8 };
  return {
    x: track.x,
    y: track.y,
    customdata: track.s,
    mode: "markers",
    marker: {
      size: 7,
      color: points.map((point) => point.speed),
      colorscale: charts.scale,
      colorbar: { ...colorbar, outlinewidth: 0 },
    },
    hovertemplate: "%{marker.color:.0f} km/h at %{customdata:.0f} m<extra></extra>",
  };
}

function modeTraces(track, points) {
  return charts.modes.map((mode, index) => {
    const trace = { x: [], y: [], customdata: [] };
    const add = (k) => {
      trace.x.push(track.x[k] ?? null);
      trace.y.push(track.y[k] ?? null);
      trace.customdata.push(track.s[k] ?? null);
    };
    points.forEach((point, k) => {
      const ends = point.mode !== index && points[k - 1]?.mode === index;
      if (point.mode === index || ends) add(k);
      if (ends) add(null);
    });
    return {
      ...trace,
      name: mode.name,
      mode: "lines",
      line: { color: mode.colour, width: MODE_WIDTHS[mode.name] },
      hovertemplate: `${mode.name} at %{customdata:.0f} m<extra></extra>`,
    };
  });
}

function showLap(section, race) {
  const number = section.querySelector("select").value;
  const lap = race.laps[number];
  const points = alongTrack(race.track, lap);
  drawMap(section.querySelector(".speed-map"), race.track, [speedTrace(race.track, points)]);
  drawMap(section.querySelector(".mode-map"), race.track, modeTraces(race.track, points));
  const channels = race.channels.map((channel, k) => ({ ...channel, x: lap.s, y: lap.values[k] }));
  drawStack(section.querySelector(".lap-traces"), channels, `Distance into lap ${number} (m)`, 1.8);
  for (const row of section.querySelectorAll("[data-lap]")) {
    row.classList.toggle("chosen", row.dataset.lap === number);
  }
}

document.querySelectorAll(".race").forEach((section, index) => {
  const race = charts.races[index];
  const select = section.querySelector("select");
  select.addEventListener("change", () => showLap(section, race));
  for (const row of section.querySelectorAll("[data-lap]")) {
    row.addEventListener("click", () => {
      select.value = row.dataset.lap;
      showLap(section, race);
    });
  }
  showLap(section, race);
  const whole = section.querySelector(".race-traces");
  if (whole) drawStack(whole, race.race, "Laps completed", 1, planShapes(race));
});

window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
