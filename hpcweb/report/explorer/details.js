// The words beside the picture. Strings enter the page only as text nodes, never as markup.
"use strict";

const MOST_LISTED = 12; // before a button offers the rest
const MOST_DEADLY = 5;

/** `kind` is a tag with any classes, such as "p.aside". Children that are null or false are left out. */
function element(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

function button(kind, text, action) {
  const made = element(kind, text);
  made.addEventListener("click", action);
  return made;
}

function swatch(kind, colour) {
  const made = element(`span.${kind}`);
  made.style.background = colour;
  return made;
}

function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

// snapshots.py has rounded every number as it is to be shown. Rounding it again could change its last digit.
const EVERY_DIGIT = { maximumSignificantDigits: 15 };

function decimal(value) {
  const size = Math.abs(value);
  const text = size && (size < 1e-3 || size >= 1e9) ? value.toExponential() : value.toLocaleString("en", EVERY_DIGIT);
  return text.replaceAll("-", "−");
}

function percent(share) {
  return share.toLocaleString("en", { style: "percent", ...EVERY_DIGIT });
}

function headingOf(web, label) {
  const time = web.event >= 0 && `after ${counted(web.event, "event")}`;
  const size = `${counted(web.species.length, "species", "species")}, ${counted(web.linksBetweenSpecies, "link")}`;
  const which = [label, time].filter(Boolean).join(", ");
  return which ? `${which}: ${size}` : size;
}

function keyOf(web, drawing, hasDeletions) {
  const entry = (kind, colour, text) => element("span", swatch(kind, colour), text);
  const entries = [];
  if (web.isFoodWeb) {
    const highest = drawing.levelColours.length;
    for (const level of new Set(web.inOrder.map((species) => Math.min(species.level, highest)))) {
      const text = level ? `level ${level}${level === highest ? "+" : ""}` : "no level";
      entries.push(entry("dot", drawing.colourOf({ level }), text));
    }
    entries.push(entry("line", COLOURS.incoming, "its diet"), entry("line", COLOURS.outgoing, "its predators"));
  } else if (web.isSigned) {
    entries.push(entry("line", COLOURS.positive, "positive"), entry("line", COLOURS.negative, "negative"));
  } else {
    entries.push(entry("line", COLOURS.incoming, "affects it"), entry("line", COLOURS.outgoing, "affected by it"));
  }
  const remarks = [
    hasDeletions && "✖ dies after the deletion",
    !web.isFoodWeb && "arrows point at the one affected",
    web.species.some((species) => species.population !== null) && "size: log population",
    web.isThinned && `until you point, only ${web.isFoodWeb ? "each one's chief prey is" : "the strongest links are"} drawn`,
  ];
  return [...entries, ...remarks.filter(Boolean).map((text) => element("span", text))];
}

/** What the panel says of one time of a run. `actions` has choose(species) and goToEnd(). */
class Details {
  constructor(run, time, actions) {
    Object.assign(this, { run, time, actions, web: run.at(time) });
  }

  ofWeb() {
    const { web, run } = this;
    if (!web.species.length) return [element("p", "No species is alive at this time.")];
    const what = web.isFoodWeb ? "its diet and predators" : "whom it affects, and who affects it";
    const click = run.data.kills ? "Click it to see what its deletion kills." : "Click it to keep it in view.";
    return [
      element("h3", web.isFoodWeb ? "Food web" : "Interaction network"),
      element("p.hint", `Point at a species to see ${what}. ${click}`),
      this.turnover(),
      this.deadliest(),
      this.savedTimes(),
    ];
  }

  turnover() {
    if (!this.time || !this.web.hasIdentities) return null;
    const earlier = this.run.at(this.time - 1);
    const known = new Set(earlier.species.map((species) => species.identity));
    const stayed = this.web.species.filter((species) => known.has(species.identity)).length;
    const [arrived, lost] = [this.web, earlier].map((web) => (web.species.length - stayed).toLocaleString("en"));
    const since = `Since event ${earlier.event.toLocaleString("en")}`;
    return element("section", element("h4", since), element("p", `Species: ${arrived} new, ${lost} gone.`));
  }

  deadliest() {
    if (this.run.number === undefined) return null;
    if (!this.run.data.kills || this.time < this.run.last) {
      return element("section.hint", element("h4", "Deletions"), ...this.whyNoDeletions());
    }
    const tolls = this.web.species.map((species) => [species, this.run.casualties(species, this.time)?.length]);
    const tried = tolls.filter(([, toll]) => toll !== undefined);
    const deadly = tried.filter(([, toll]) => toll).sort((one, other) => other[1] - one[1]);
    const row = ([species, toll]) => this.row(species, toll / deadly[0][1], COLOURS.ink, `kills ${toll}`);
    const share = `${deadly.length.toLocaleString("en")} of ${counted(tried.length, "deletion")}`;
    return element(
      "section",
      element("h4", "Deletions"),
      element("p", `${share} killed other species.${deadly.length ? " The deadliest:" : ""}`),
      element("ul", ...deadly.slice(0, MOST_DEADLY).map(row)),
    );
  }

  whyNoDeletions() {
    const { data, number } = this.run;
    if (data.kills) {
      const toEnd = button("button.species", "Go to the final web", this.actions.goToEnd);
      return [element("p", "Species were deleted from the final web only."), toEnd];
    }
    if (!data.canDelete) return [element("p", "This model cannot delete species.")];
    return [
      element("p", "This run has no deletions yet. To get them, with the sweep's folder for DIR:"),
      element("pre", `hpcweb delete DIR --run ${number}\nhpcweb analyse DIR\nhpcweb report DIR`),
    ];
  }

  savedTimes() {
    const { savedTimes, times } = this.run.data;
    if (savedTimes > times.length) {
      return element("p.aside.hint", `To keep the page small, it has ${times.length} of the ${savedTimes} saved times.`);
    }
    if (times.length > 1 || this.web.event < 0) return null;
    const example = [0.1, 0.5].map((share) => Math.ceil(share * this.web.event)).join(", ");
    const advice = `To slide through time, put a line such as save_at = [${example}] in the job, and sweep into a new folder.`;
    return element("p.aside.hint", `Only the final web was saved. ${advice}`);
  }

  ofSpecies(species, isChosen) {
    const { isFoodWeb, isNamed, hasWeights } = this.web;
    const facts = [
      species.population !== null && `Population ${decimal(species.population)}`,
      isFoodWeb && (species.level ? `Level ${species.level}, height ${species.height.toFixed(2)}` : "No food chain reaches it"),
    ];
    const parts = [
      element("h3", isNamed ? species.name : `Species ${species.number}`),
      ...facts.filter(Boolean).map((fact) => element("div", fact)),
      this.deletion(species, isChosen),
    ];
    if (!isFoodWeb) {
      return [...parts, this.partners(species, "incoming", "Affected by"), this.partners(species, "outgoing", "Affects")];
    }
    const weakLinks = species.uncounted > 0 && `${percent(species.uncounted)} comes by links too weak to count.`;
    return [
      ...parts,
      this.partners(species, "incoming", "Eats", weakLinks),
      this.partners(species, "outgoing", "Eaten by", hasWeights && "Shares are of each predator's diet."),
    ];
  }

  deletion(species, isChosen) {
    const { data, number, last } = this.run;
    if (number === undefined) return null;
    const casualties = this.run.casualties(species, this.time);
    if (!isChosen) return casualties && element("p.aside.hint", "Click it to see what its deletion kills.");
    if (!data.kills || this.time < last) return element("div.deletion.hint", ...this.whyNoDeletions());
    if (!casualties) {
      return element("div.deletion", element("p", "It was dying already, and was gone before the deletions began."));
    }
    const toll = casualties.length ? counted(casualties.length, "other species", "other species") : "no other species";
    return element(
      "div.deletion",
      element("p", element("strong", `Deleting it kills ${toll}.`)),
      element("div.casualties", ...casualties.map((casualty) => this.link(casualty, String(casualty.number)))),
      data.unsettled.includes(species.number) && element("p.aside", "The web had not come to rest, so more might die."),
    );
  }

  partners(species, side, title, remark) {
    const links = species[side];
    if (!links.length) return element("section", element("h4", `${title} no species`));
    const row = (link) => {
      const partner = side === "incoming" ? link.source : link.target;
      if (link.weight === null) return element("li", this.link(partner));
      const colour = this.web.isSigned ? COLOURS[link.weight < 0 ? "negative" : "positive"] : COLOURS[side];
      const amount = this.web.isFoodWeb ? percent(link.weight) : decimal(link.weight);
      return this.row(partner, this.web.strength(link), colour, amount);
    };
    const list = element("ul", ...links.slice(0, MOST_LISTED).map(row));
    const more = button("button.species", `and ${links.length - MOST_LISTED} more`, () => {
      list.append(...links.slice(MOST_LISTED).map(row));
      list.children[MOST_LISTED].querySelector("button")?.focus();
      more.remove();
    });
    const heading = element("h4", title);
    return element("section", heading, list, links.length > MOST_LISTED && more, remark ? element("p.aside", remark) : null);
  }

  row(species, share, colour, amount) {
    const bar = swatch("bar", colour);
    bar.style.width = `${100 * share}%`;
    return element("li", this.link(species), bar, element("span.amount", amount));
  }

  link(species, text = species.name) {
    if (species === ENVIRONMENT) return element("span", text);
    return button("button.species", text, () => this.actions.choose(species));
  }
}
