// Draws a web on a canvas, and finds the species under a pointer. Lengths are in CSS pixels.
"use strict";

const COLOURS = {
  ink: "#1c2430",
  soft: "#56606e",
  rule: "#dde2e8",
  link: "#444444",
  incoming: "#0072b2",
  outgoing: "#d55e00",
  positive: "#0072b2",
  negative: "#d55e00",
  ring: "#56b4e9",
};
const FONT = "system-ui, sans-serif";
const MARGIN = { left: 46, right: 16, top: 20, bottom: 26 };
const ROW_GAP = 0.15; // species this close in height share a row
const LARGEST_RADIUS = 14;
const SMALLEST_RADIUS = 2.2;
const SMALLEST_NUMBERED_RADIUS = 6;
const MOST_ZOOM = 256;
const MOST_NAME_TAGS = 12;

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

class Drawing {
  constructor(canvas, levelColours) {
    this.canvas = canvas;
    this.levelColours = levelColours;
    // The whole web is drawn here once, so that pointing costs only a copy and the few links of one species.
    this.backdrop = document.createElement("canvas");
    this.resetZoom();
  }

  show(web, top) {
    this.web = web;
    this.top = top;
    const rows = new Map();
    for (const species of web.species) {
      const row = Math.round(species.y / (2 * ROW_GAP));
      rows.set(row, (rows.get(row) ?? 0) + 1);
    }
    this.longestRow = Math.max(1, ...rows.values());
    this.isStale = true;
  }

  colourOf(species) {
    if (!this.web.isFoodWeb) return COLOURS.ring;
    return this.levelColours[Math.min(species.level, this.levelColours.length) - 1] ?? "white";
  }

  // Zooming. A food web stretches only sideways, so that all its levels stay in view.

  resetZoom() {
    this.zoom = 1;
    this.shift = { x: 0, y: 0 };
    this.isStale = true;
  }

  zoomBy(factor, around = { x: this.width / 2, y: this.height / 2 }) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.moveBy((this.shift.x - around.x) * growth, (this.shift.y - around.y) * growth);
  }

  moveBy(right, down) {
    this.shift.x = clamp(this.shift.x + right, this.width * (1 - this.zoom), 0);
    this.shift.y = clamp(this.shift.y + down, this.height * (1 - this.zoom), 0);
    this.isStale = true;
  }

  bringIntoView(species) {
    const { x, y } = this.place(species);
    if (x < MARGIN.left || x > this.width - MARGIN.right || y < 0 || y > this.height) {
      this.moveBy(this.width / 2 - x, this.height / 2 - y);
    }
  }

  // Geometry.

  measure() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const density = Math.max(window.devicePixelRatio, 2); // at least 2, for print
    if (!width || (width === this.width && height === this.height && density === this.density)) return;
    const moved = { x: this.shift.x * (width / this.width - 1), y: this.shift.y * (height / this.height - 1) };
    Object.assign(this, { width, height, density });
    for (const canvas of [this.canvas, this.backdrop]) {
      canvas.width = Math.round(width * density);
      canvas.height = Math.round(height * density);
    }
    this.moveBy(moved.x || 0, moved.y || 0);
  }

  get ringRadius() {
    return Math.min(this.width, this.height) / 2 - 2 * LARGEST_RADIUS;
  }

  heightToY(height) {
    return this.height - MARGIN.bottom - (height / this.top) * (this.height - MARGIN.bottom - MARGIN.top - 8);
  }

  place({ x, y }) {
    if (this.web.isFoodWeb) {
      const unzoomed = MARGIN.left + x * (this.width - MARGIN.left - MARGIN.right);
      return { x: unzoomed * this.zoom + this.shift.x, y: this.heightToY(y) };
    }
    return {
      x: (this.width / 2 + x * this.ringRadius) * this.zoom + this.shift.x,
      y: (this.height / 2 - y * this.ringRadius) * this.zoom + this.shift.y,
    };
  }

  radius(species) {
    const room = this.web.isFoodWeb
      ? (this.width - MARGIN.left - MARGIN.right) / this.longestRow
      : (2 * Math.PI * this.ringRadius) / this.web.species.length;
    return species.size * clamp(0.5 * room * this.zoom, SMALLEST_RADIUS, LARGEST_RADIUS);
  }

  /** The nearest species, if its edge is within reach of the point. */
  speciesAt(point, reach) {
    let nearest = null;
    let least = Infinity;
    for (const species of this.web.species) {
      const { x, y } = this.place(species);
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < least && distance < this.radius(species) + reach) [nearest, least] = [species, distance];
    }
    return nearest;
  }

  // Painting.

  /** `focus` shows its links, `chosen` is ringed, and `casualties` are crossed out. Any of them may be null. */
  paint({ focus, chosen, casualties }) {
    this.measure();
    if (!this.width) return;
    if (this.isStale) this.paintBackdrop();
    const pen = this.cleared(this.canvas);
    pen.globalAlpha = focus ? 0.25 : 1;
    pen.drawImage(this.backdrop, 0, 0, this.width, this.height);
    pen.globalAlpha = 1;
    const partners = focus ? this.paintLinksOf(pen, focus) : [];
    for (const species of partners) this.paintSpecies(pen, species, 3.5);
    for (const species of casualties ?? []) this.paintCasualty(pen, species);
    for (const species of new Set([chosen, focus])) if (species) this.paintMarked(pen, species, species === chosen);
    if (this.web.isFoodWeb) this.paintAxis(pen);
    if (focus) this.paintNames(pen, [focus, ...(this.web.isNamed ? partners.slice(0, MOST_NAME_TAGS) : [])]);
  }

  cleared(canvas) {
    const pen = canvas.getContext("2d");
    pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    return pen;
  }

  paintBackdrop() {
    const pen = this.cleared(this.backdrop);
    if (this.web.isFoodWeb) {
      pen.fillStyle = COLOURS.rule;
      for (const height of this.ticks()) pen.fillRect(MARGIN.left - 10, this.heightToY(height), this.width, 1);
    }
    const links = this.web.links.filter((link) => link.drawn);
    pen.globalAlpha = clamp(7 / Math.sqrt(links.length / this.zoom + 1), 0.2, 0.6);
    const isCrowded = this.web.isFoodWeb && this.web.isThinned;
    for (const link of links) {
      let colour = link.source === ENVIRONMENT ? this.levelColours[0] : COLOURS.link;
      if (this.web.isSigned) colour = link.weight < 0 ? COLOURS.negative : COLOURS.positive;
      this.paintLink(pen, link, colour, isCrowded ? 0.5 : 0.5 + 2 * this.web.strength(link));
    }
    pen.globalAlpha = 1;
    for (const species of this.web.species) this.paintSpecies(pen, species);
    this.isStale = false;
  }

  ticks() {
    const step = Math.ceil(this.top / 10);
    return Array.from({ length: Math.floor(this.top / step) }, (_, index) => (index + 1) * step);
  }

  paintAxis(pen) {
    const ground = this.heightToY(0);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, MARGIN.left - 12, ground);
    pen.fillStyle = "#e0f3ed";
    pen.fillRect(0, ground, this.width, MARGIN.bottom);
    pen.fillStyle = COLOURS.soft;
    pen.font = `12px ${FONT}`;
    pen.fillText("environment", this.width / 2, ground + MARGIN.bottom / 2);
    for (const height of this.ticks()) pen.fillText(height, MARGIN.left - 19, this.heightToY(height));
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText("Trophic height", -ground / 2, 11);
    pen.restore();
  }

  /** Returns the species at their other ends. */
  paintLinksOf(pen, species) {
    const partners = new Set();
    for (const side of ["outgoing", "incoming"]) {
      for (const link of species[side]) {
        const strength = this.web.strength(link);
        const colour = this.web.isSigned ? COLOURS[link.weight < 0 ? "negative" : "positive"] : COLOURS[side];
        pen.globalAlpha = species[side].length > 20 ? 0.25 + 0.6 * strength : 0.9;
        this.paintLink(pen, link, colour, 1.2 + 3 * strength);
        partners.add(link.source).add(link.target);
      }
    }
    pen.globalAlpha = 1;
    return [...partners].filter((partner) => partner !== species && partner !== ENVIRONMENT);
  }

  paintLink(pen, { source, target }, colour, width) {
    if (source === ENVIRONMENT && !this.web.isFoodWeb) return;
    const end = this.place(target);
    const start = source === ENVIRONMENT ? { x: end.x, y: this.heightToY(0) } : this.place(source);
    if (Math.max(start.x, end.x) < 0 || Math.min(start.x, end.x) > this.width) return;
    pen.strokeStyle = pen.fillStyle = colour;
    pen.lineWidth = width;
    pen.beginPath();
    if (source === target) {
      const radius = Math.max(this.radius(target), 4);
      pen.arc(end.x + 0.8 * radius, end.y - 0.8 * radius, 0.7 * radius, 0, 2 * Math.PI);
      pen.stroke();
      return;
    }
    const bend = { x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 };
    // Height shows who eats whom, except where the prey is not well below.
    const needsArrow = !this.web.isFoodWeb || target.y - source.y < 2 * ROW_GAP;
    if (!this.web.isFoodWeb) {
      // To one side, so that a link back shows too.
      bend.x += 0.08 * (end.y - start.y);
      bend.y -= 0.08 * (end.x - start.x);
    } else if (needsArrow) {
      bend.y -= 36; // or it would hide behind the species between its ends
    }
    pen.moveTo(start.x, start.y);
    if (needsArrow) pen.quadraticCurveTo(bend.x, bend.y, end.x, end.y);
    else pen.lineTo(end.x, end.y);
    pen.stroke();
    if (needsArrow) this.paintArrowhead(pen, bend, end, this.radius(target) + 1, 4 + 1.6 * width);
  }

  paintArrowhead(pen, from, to, gap, length) {
    pen.save();
    pen.translate(to.x, to.y);
    pen.rotate(Math.atan2(from.y - to.y, from.x - to.x));
    pen.beginPath();
    pen.moveTo(gap, 0);
    pen.lineTo(gap + length, 0.45 * length);
    pen.lineTo(gap + length, -0.45 * length);
    pen.fill();
    pen.restore();
  }

  paintSpecies(pen, species, leastRadius = 0, fill = this.colourOf(species), ink = "black") {
    const { x, y } = this.place(species);
    const radius = Math.max(this.radius(species), leastRadius);
    if (x < -radius || x > this.width + radius) return;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = fill;
    pen.fill();
    if (radius > SMALLEST_RADIUS) {
      pen.strokeStyle = COLOURS.ink;
      pen.lineWidth = radius > 4 ? 0.8 : 0.4;
      pen.stroke();
    }
    if (radius >= SMALLEST_NUMBERED_RADIUS) {
      pen.fillStyle = ink;
      pen.font = `${Math.round(Math.min(1.15 * radius, 11))}px ${FONT}`;
      pen.fillText(species.number, x, y + 0.5, 1.8 * radius);
    }
  }

  paintCasualty(pen, species) {
    const { x, y } = this.place(species);
    const arm = 0.7 * Math.max(this.radius(species), 4) + 3.5;
    pen.beginPath();
    for (const side of [-1, 1]) {
      pen.moveTo(x - arm, y - side * arm);
      pen.lineTo(x + arm, y + side * arm);
    }
    pen.strokeStyle = COLOURS.ink;
    pen.lineWidth = 2;
    pen.stroke();
    this.paintSpecies(pen, species, 3.5, COLOURS.ink, "white");
  }

  paintMarked(pen, species, isChosen) {
    const { x, y } = this.place(species);
    this.paintSpecies(pen, species, 5);
    pen.beginPath();
    pen.arc(x, y, Math.max(this.radius(species), 5) + 3, 0, 2 * Math.PI);
    pen.strokeStyle = COLOURS.ink;
    pen.lineWidth = isChosen ? 3 : 1.2;
    pen.stroke();
  }

  /** A name is left out where it would cover an earlier one. */
  paintNames(pen, named) {
    const taken = [];
    pen.font = `600 12px ${FONT}`;
    for (const species of named) {
      const text = species.name.length > 30 ? `${species.name.slice(0, 29)}…` : species.name;
      const half = pen.measureText(text).width / 2 + 4;
      const centre = this.place(species);
      if (centre.x < 0 || centre.x > this.width) continue;
      const x = clamp(centre.x, half, this.width - half);
      const gap = Math.max(this.radius(species), 5) + 15;
      const y = centre.y > gap + 9 ? centre.y - gap : centre.y + gap;
      if (taken.some((tag) => Math.abs(tag.x - x) < tag.half + half && Math.abs(tag.y - y) < 18)) continue;
      taken.push({ x, y, half });
      pen.fillStyle = "#ffffffdd";
      pen.fillRect(x - half, y - 9, 2 * half, 18);
      pen.fillStyle = COLOURS.ink;
      pen.fillText(text, x, y);
    }
  }
}
