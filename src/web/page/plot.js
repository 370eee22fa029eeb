// Draws signals against time on a canvas. It costs one pass over the samples in view, however many share a pixel.

/**
 * @typedef {object} Plot
 * @property {number[]} times Rising.
 * @property {{ values: (number | null)[], colour: string }[]} series A colour is the name of a CSS variable.
 * @property {number} from
 * @property {number} to
 * @property {(value: number, step: number) => string} [valueLabel] Without it, the plot is a band for a BOOL.
 * @property {boolean} [isWhole] The value axis has only whole numbers.
 * @property {{ step: number, origin: number, label?: (time: number) => string }} ticks
 * @property {{ time: number, colour: string }[]} [rules] Upright lines.
 */

export const LEFT_MARGIN = 60;
export const RIGHT_MARGIN = 14;

/** The index of the first time that is later than `time`. @param {number[]} times @param {number} time */
export function indexAfter(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least of 1, 2 and 5 times a power of ten that is no less. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** @param {HTMLCanvasElement} canvas @param {Plot} plot */
export function draw(canvas, plot) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const pen = canvas.getContext("2d");
  if (!pen || !width) return;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  /** @param {string} name */
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const { times, from, to, ticks, valueLabel } = plot;
  const [top, right, bottom] = [8, width - RIGHT_MARGIN, height - (ticks.label ? 22 : 8)];
  const [first, end] = [Math.max(0, indexAfter(times, from) - 1), Math.min(times.length, indexAfter(times, to) + 1)];
  const [low, high, step] = valueLabel ? scale(plot, first, end, Math.max(2, (bottom - top) / 28)) : [0, 1, 1];
  /** @param {number} time */
  const x = (time) => LEFT_MARGIN + ((time - from) / (to - from)) * (right - LEFT_MARGIN);
  /** @param {number} value */
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  /** @param {string} name @param {[number, number, number, number]} rectangle */
  const fill = (name, ...rectangle) => {
    pen.fillStyle = colour(name);
    pen.fillRect(...rectangle);
  };
  /** @param {string} text @param {CanvasTextAlign} align @param {number} left @param {number} middle */
  const write = (text, align, left, middle) => {
    [pen.fillStyle, pen.textAlign, pen.textBaseline, pen.font] = [
      colour("muted"),
      align,
      "middle",
      `11px ${style.fontFamily}`,
    ];
    pen.fillText(text, Math.min(left, width - (align === "center" ? pen.measureText(text).width / 2 : 0)), middle);
  };

  for (let line = 0; line <= Math.round((high - low) / step); line++) {
    const value = low + line * step;
    fill("grid", LEFT_MARGIN, Math.round(y(value)), right - LEFT_MARGIN, 1);
    if (valueLabel) write(valueLabel(value, step), "right", LEFT_MARGIN - 7, y(value));
  }
  for (let tick = Math.ceil((from - ticks.origin) / ticks.step); ticks.origin + tick * ticks.step <= to; tick++) {
    const time = ticks.origin + tick * ticks.step;
    fill("grid", Math.round(x(time)), top, 1, bottom - top);
    if (ticks.label) write(ticks.label(time), "center", x(time), height - 9);
  }
  pen.beginPath();
  pen.rect(LEFT_MARGIN, 0, right - LEFT_MARGIN + 1, height);
  pen.clip();
  [pen.lineWidth, pen.lineJoin] = [1.5, "round"];
  for (const { values, colour: name } of plot.series) {
    pen.strokeStyle = pen.fillStyle = colour(name);
    for (const points of runs(values, first, end, (index) => Math.round(x(times[index])))) {
      pen.beginPath();
      points.forEach(([left, value]) => pen.lineTo(left, y(value)));
      pen.stroke();
      if (valueLabel) continue;
      pen.lineTo(points[points.length - 1][0], bottom);
      pen.lineTo(points[0][0], bottom);
      pen.globalAlpha = 0.2;
      pen.fill();
      pen.globalAlpha = 1;
    }
  }
  for (const rule of plot.rules ?? []) fill(rule.colour, Math.round(x(rule.time)), 0, 1, bottom + 4);
}

/** The ends and the step of the value axis. @param {Plot} plot @param {number} first @param {number} end @param {number} lines */
function scale({ series, isWhole }, first, end, lines) {
  let [least, most] = [Infinity, -Infinity];
  for (const { values } of series) {
    for (let index = first; index < end; index++) {
      const value = values[index];
      if (value !== null) [least, most] = [Math.min(least, value), Math.max(most, value)];
    }
  }
  if (!Number.isFinite(most - least)) [least, most] = [0, 1];
  if (most - least <= Math.abs(most) * 1e-12) {
    const room = Math.max(1, Math.abs(most) / 100);
    [least, most] = [least - room, most + room];
  }
  const step = Math.max(isWhole ? 1 : 0, roundStep((most - least) / lines));
  return [Math.floor(least / step) * step, Math.ceil(most / step) * step, step];
}

/**
 * The corners of each unbroken stretch. A value holds until the next, and a pixel shows its least and greatest.
 * @param {(number | null)[]} values @param {number} first @param {number} end @param {(index: number) => number} pixel
 */
function runs(values, first, end, pixel) {
  /** @type {[number, number][][]} */
  const found = [[]];
  for (let index = first; index < end;) {
    const [left, points] = [pixel(index), found[found.length - 1]];
    if (points.length) points.push([left, points[points.length - 1][1]]);
    let [least, most, last] = [Infinity, -Infinity, values[index]];
    for (; index < end && pixel(index) === left; index++) {
      last = values[index];
      if (last !== null) [least, most] = [Math.min(least, last), Math.max(most, last)];
    }
    if (least <= most) points.push([left, least], [left, most], [left, last ?? most]);
    if (last === null) found.push([]);
  }
  return found.filter((points) => points.length);
}
