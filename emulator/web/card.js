// One display on the page: its screen, its controls and its touches.

import { post, repeat } from "./api.js";
import { make } from "./dom.js";
import { painter } from "./screen.js";

const FRAME_MS = { led: 33, tft: 80, monochrome: 80 };
const AT_FULL_RATE = 4; // when more cards are in view, they share the frames of this many
const OUT_OF_VIEW_MS = 2000;

const MARKUP = `
  <figcaption>
    <i class="activity"></i>
    <b class="name"></b>
    <span class="about"></span>
    <span class="rejected" hidden></span>
    <button class="mute" aria-pressed="false" title="Cut the line, or mend it">Mute</button>
    <button class="reboot" title="Switch it off and on">Reboot</button>
  </figcaption>
  <div class="bezel"><canvas role="img"></canvas></div>`;

const inView = new Set();
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) inView.add(target);
    else inView.delete(target);
  }
});

export class Card {
  // `signWidth` is the most that a sign takes, in CSS pixels.
  constructor(name, report, signWidth = 960) {
    this.path = `displays/${name}`;
    this.report = report;
    this.element = make("figure", { innerHTML: MARKUP });
    this.element.classList.add(report.look);
    this.element.classList.toggle("touch", report.touch);
    this.part(".name").textContent = name;
    this.part(".about").textContent = report.title;
    this.part(".about").title = `${report.width} × ${report.height}, ${report.link}`;
    this.part(".reboot").onclick = () => post(`${this.path}/reboot`);
    this.part(".mute").onclick = () => post(`${this.path}/mute`, { mute: !this.report.muted });

    this.canvas = this.part("canvas");
    this.canvas.dataset.display = name;
    this.paint = painter(this.canvas, report, signWidth);
    if (report.touch) this.listenForTouches();
    this.update(report);
    watcher.observe(this.element);
    repeat(FRAME_MS[report.look], () => this.isDue() && this.refreshPicture(), () => !this.removed);
  }

  remove() {
    this.removed = true;
    watcher.unobserve(this.element);
    inView.delete(this.element);
    this.element.remove();
  }

  isDue() {
    const share = FRAME_MS[this.report.look] * inView.size / AT_FULL_RATE;
    const rest = inView.has(this.element) ? share : OUT_OF_VIEW_MS;
    return !this.frame || performance.now() - this.refreshedAt >= rest;
  }

  part(selector) {
    return this.element.querySelector(selector);
  }

  update(report) {
    const before = this.report.counters;
    const { rejected, bytes, beeps } = report.counters;
    this.report = report;
    this.element.classList.toggle("muted", report.muted);
    this.part(".mute").setAttribute("aria-pressed", report.muted);
    Object.assign(this.part(".rejected"), {
      hidden: !rejected,
      textContent: `${rejected} rejected`,
      title: report.last_rejection || "",
    });
    this.canvas.setAttribute("aria-label", report.texts.map((entry) => entry.text).join(", "));
    if (bytes !== before.bytes) this.flash(".activity", "0 0 6px 2px #5fdc97");
    if (beeps !== before.beeps) this.flash(".bezel", "0 0 18px 4px #ffb84d");
  }

  flash(selector, boxShadow) {
    this.part(selector).animate([{ boxShadow, offset: 0 }], 500);
  }

  async refreshPicture() {
    this.refreshedAt = performance.now();
    const response = await fetch(`${this.path}/screen.png`);
    const png = await response.blob();
    const level = Math.min(1, this.report.brightness / (this.report.full_brightness || 1));
    const frame = `${response.headers.get("ETag")} ${level}`;
    if (!response.ok || frame === this.frame) return;
    const picture = await createImageBitmap(png);
    this.paint(picture, level);
    picture.close();
    this.frame = frame;
  }

  touch(action, event) {
    const box = this.canvas.getBoundingClientRect();
    const pixel = (share, size) => Math.max(0, Math.min(size - 1, Math.floor(share * size)));
    const x = pixel((event.clientX - box.left) / box.width, this.report.width);
    const y = pixel((event.clientY - box.top) / box.height, this.report.height);
    post(`${this.path}/touch`, { action, x, y });
  }

  listenForTouches() {
    let finger = null;
    this.canvas.onpointerdown = (event) => {
      if (event.button !== 0 || finger !== null) return;
      finger = event.pointerId;
      this.canvas.setPointerCapture(finger);
      this.touch("press", event);
    };
    this.canvas.onpointermove = (event) => {
      if (event.pointerId === finger) this.touch("move", event);
    };
    this.canvas.onpointerup = this.canvas.onpointercancel = (event) => {
      if (event.pointerId !== finger) return;
      finger = null;
      this.touch("release", event);
    };
  }
}
