// What is shown, and how the mouse, fingers and keys change it.
"use strict";

const ZOOM_STEP = 2;
const PLAY_MILLISECONDS = 700;
// In pixels: how far from a species a pointer may be, and how far it moves before a click becomes a drag.
const MOUSE_REACH = 8;
const FINGER_REACH = 22;
const DRAG_DISTANCE = 6;

class Explorer {
  constructor(root) {
    root.hidden = false;
    this.root = root;
    this.canvas = root.querySelector("canvas");
    this.panel = root.querySelector(".details");
    this.drawing = new Drawing(this.canvas, root.dataset.levelColours.split(" "));
    this.pointed = null; // the species under the mouse, or reached by the arrow keys
    this.chosen = null; // the one clicked
    this.followed = null; // the one last clicked, which may not be alive at the time shown
    this.listenToControls();
    this.listenToPointers();
    this.canvas.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => this.repaint()).observe(this.canvas);
    this.openRun();
  }

  control(name) {
    return this.root.querySelector(`[name=${name}]`);
  }

  get web() {
    return this.run.at(this.time);
  }

  // Changes of state.

  openRun() {
    const data = this.root.querySelectorAll("script")[this.control("run").selectedIndex];
    this.run = new Run(JSON.parse(data.textContent));
    this.followed = null;
    this.pause();
    this.control("time").max = this.run.last;
    this.root.querySelector(".times").hidden = this.run.last === 0;
    this.drawing.resetZoom();
    this.goTo(this.run.last);
  }

  goTo(time) {
    this.time = time;
    const { web, run, drawing } = this;
    this.pointed = null;
    this.chosen = web.species.includes(this.followed) ? this.followed : web.counterpart(this.followed);
    drawing.show(web, run.top);
    this.emptyFindBox();
    this.control("time").value = time;
    this.control("time").setAttribute("aria-valuetext", headingOf(web, ""));
    this.root.querySelector(".heading").textContent = headingOf(web, this.control("run").value);
    this.root.querySelector(".key").replaceChildren(...keyOf(web, drawing, Boolean(run.data.kills)));
    this.update();
  }

  point(species) {
    if (species === this.pointed) return;
    this.pointed = species;
    this.update();
  }

  choose(species) {
    this.chosen = this.followed = species;
    this.pointed = null;
    if (species) this.drawing.bringIntoView(species);
    this.update();
  }

  /** By a click, a tap or a key. On a narrow screen the details lie below the picture, so the page may have to move. */
  pick(species) {
    this.emptyFindBox();
    this.choose(species);
    if (species) this.panel.querySelector("h3").scrollIntoView({ block: "nearest" });
  }

  find(box) {
    this.pause();
    this.choose(this.web.find(box.value));
    box.setAttribute("aria-invalid", box.value.trim() !== "" && !this.chosen);
  }

  /** Its text was for another choice, or for another web, where the same number is another species. */
  emptyFindBox() {
    this.control("find").value = "";
    this.control("find").setAttribute("aria-invalid", false);
  }

  play() {
    if (this.time === this.run.last) this.goTo(0);
    this.control("play").textContent = "Pause";
    this.timer = setInterval(() => {
      this.goTo(this.time + 1);
      if (this.time === this.run.last) this.pause();
    }, PLAY_MILLISECONDS);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.control("play").textContent = "Play";
  }

  slideTo(time) {
    this.pause();
    this.goTo(time);
  }

  zoomBy(factor, around) {
    const focus = this.pointed ?? this.chosen;
    this.drawing.zoomBy(factor, around ?? (focus ? this.drawing.place(focus) : undefined));
    this.repaint();
  }

  // Showing it.

  update() {
    const details = new Details(this.run, this.time, {
      choose: (species) => this.pick(species),
      goToEnd: () => this.slideTo(this.run.last),
    });
    const focus = this.pointed ?? this.chosen;
    const parts = focus ? details.ofSpecies(focus, focus === this.chosen) : details.ofWeb();
    if (!focus && this.followed?.identity !== undefined) {
      parts.unshift(element("p.deletion", "The species that you chose is not alive at this time."));
    }
    // The button that has the keyboard is about to go.
    if (this.panel.contains(document.activeElement)) this.canvas.focus({ preventScroll: true });
    this.panel.replaceChildren(...parts.filter(Boolean));
    this.panel.scrollTop = 0;
    this.repaint();
  }

  /** At most once a frame, however many events come. */
  repaint() {
    this.nextFrame ??= requestAnimationFrame(() => {
      this.nextFrame = null;
      const { canvas, drawing, chosen, pointed } = this;
      drawing.paint({ focus: pointed ?? chosen, chosen, casualties: chosen && this.run.casualties(chosen, this.time) });
      canvas.classList.toggle("zoomed", drawing.zoom > 1);
      canvas.classList.toggle("ring", !this.web.isFoodWeb);
      canvas.classList.toggle("pointing", pointed !== null);
      this.control("zoom-out").disabled = drawing.zoom === 1;
    });
  }

  // Input.

  listenToControls() {
    const on = (name, type, action) => this.control(name).addEventListener(type, (event) => action(event.target));
    on("run", "change", () => this.openRun());
    on("time", "input", (slider) => this.slideTo(slider.valueAsNumber));
    on("play", "click", () => (this.timer ? this.pause() : this.play()));
    on("zoom-in", "click", () => this.zoomBy(ZOOM_STEP));
    on("zoom-out", "click", () => this.zoomBy(1 / ZOOM_STEP));
    on("find", "input", (box) => this.find(box));
  }

  listenToPointers() {
    const { canvas, drawing } = this;
    const pressed = new Map(); // where each finger or button last was
    let travelled = 0;
    const placeOf = (event) => ({ x: event.offsetX, y: event.offsetY });
    const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
    const speciesUnder = (event) =>
      drawing.speciesAt(placeOf(event), event.pointerType === "touch" ? FINGER_REACH : MOUSE_REACH);

    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      travelled = pressed.size ? Infinity : 0;
      pressed.set(event.pointerId, placeOf(event));
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      const [before, now] = [pressed.get(event.pointerId), placeOf(event)];
      if (!before) return this.point(speciesUnder(event));
      pressed.set(event.pointerId, now);
      travelled += distance(before, now);
      const otherFinger = [...pressed.values()].find((place) => place !== now);
      if (otherFinger) {
        this.zoomBy(distance(now, otherFinger) / Math.max(distance(before, otherFinger), 1), otherFinger);
      } else if (travelled > DRAG_DISTANCE) {
        drawing.moveBy(now.x - before.x, now.y - before.y);
        this.repaint();
      }
    });
    canvas.addEventListener("pointerup", (event) => {
      if (!pressed.delete(event.pointerId) || travelled > DRAG_DISTANCE) return;
      const species = speciesUnder(event);
      this.pick(species === this.chosen ? null : species);
    });
    canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
    canvas.addEventListener("pointerleave", () => this.point(null));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the page scrolls
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), placeOf(event));
    });
  }

  onKey(event) {
    const { web } = this;
    const focus = this.pointed ?? this.chosen;
    const move = (next) => {
      const species = (focus ? next() : web.inOrder[0]) ?? focus;
      if (species) this.drawing.bringIntoView(species);
      this.point(species);
    };
    const isOther = (species) => species !== focus && species !== ENVIRONMENT;
    const actions = {
      ArrowRight: () => move(() => web.step(focus, 1)),
      ArrowLeft: () => move(() => web.step(focus, -1)),
      ArrowUp: () => move(() => focus.outgoing.map((link) => link.target).find(isOther)),
      ArrowDown: () => move(() => focus.incoming.map((link) => link.source).find(isOther)),
      Enter: () => this.pick(focus),
      " ": () => this.pick(focus),
      Escape: () => this.pick(null),
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
    };
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  }
}

const explorer = new Explorer(document.querySelector(".explorer"));
