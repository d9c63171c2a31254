// Paints a display's pixels the way its hardware would show them.

const SIGN_HEIGHT = 260; // the most that a sign takes, in CSS pixels
const MAX_PITCH = 10;
const MAX_SIGN_PIXELS = 2e6;

// Black, with one round hole for the LED.
function dotMask(context, pitch) {
  const tile = Object.assign(document.createElement("canvas"), { width: pitch, height: pitch });
  const pen = tile.getContext("2d");
  pen.fillRect(0, 0, pitch, pitch);
  pen.globalCompositeOperation = "destination-out";
  pen.arc(pitch / 2, pitch / 2, pitch * 0.42, 0, 2 * Math.PI);
  pen.fill();
  return context.createPattern(tile, "repeat");
}

function layer(context, operation, source, alpha = 1) {
  const { width, height } = context.canvas;
  context.globalCompositeOperation = operation;
  context.globalAlpha = alpha;
  if (source instanceof ImageBitmap) {
    context.drawImage(source, 0, 0, width, height);
  } else {
    context.fillStyle = source;
    context.fillRect(0, 0, width, height);
  }
}

function ledPainter(canvas, { width, height }, signWidth) {
  const fit = Math.min(MAX_PITCH, signWidth / width, SIGN_HEIGHT / height);
  const cssPitch = Math.max(1, Math.floor(fit));
  const sharp = width * height * (2 * cssPitch) ** 2 <= MAX_SIGN_PIXELS;
  const pitch = cssPitch * (sharp ? 2 : 1);
  Object.assign(canvas, { width: width * pitch, height: height * pitch });
  canvas.style.width = `${width * cssPitch}px`;
  const context = canvas.getContext("2d");
  const mask = dotMask(context, pitch);

  return (picture, level) => {
    const light = 0.3 + 0.7 * level;
    context.imageSmoothingEnabled = false;
    layer(context, "source-over", "#1b1c20");
    layer(context, "lighter", picture, light);
    context.filter = "grayscale(1) brightness(4)"; // a lit LED is paler than its glow
    layer(context, "lighter", picture, 0.2 * light);
    context.filter = "none";
    layer(context, "source-over", mask);
    context.filter = `blur(${pitch * 1.1}px)`;
    layer(context, "lighter", picture, 0.75 * light);
    context.filter = "none";
  };
}

function tftPainter(canvas, { width, height }) {
  const context = Object.assign(canvas, { width, height }).getContext("2d");
  return (picture, level) => {
    layer(context, "source-over", "#000");
    layer(context, "source-over", picture, 0.25 + 0.75 * level);
  };
}

function monochromePainter(canvas, { width, height, protocol }) {
  const context = Object.assign(canvas, { width, height }).getContext("2d");
  const backlight = protocol === "leopard" ? "#b9dcae" : "#c4dcf2";
  return (picture, level) => {
    layer(context, "source-over", level ? backlight : "#69736a");
    layer(context, "multiply", picture, 0.88);
  };
}

// Sizes `canvas` and returns paint(picture, level), where level is the brightness from 0 to 1.
export function painter(canvas, report, signWidth) {
  const painters = { led: ledPainter, tft: tftPainter, monochrome: monochromePainter };
  return painters[report.look](canvas, report, signWidth);
}
