// One web at one time, from the data that snapshots.py writes.
"use strict";

const ENVIRONMENT = { number: 0, name: "the environment" };

class Web {
  constructor(snapshot) {
    this.event = snapshot.event ?? -1;
    this.isFoodWeb = "levels" in snapshot;
    this.isNamed = Boolean(snapshot.names);
    this.hasWeights = snapshot.links.weights !== null;
    this.hasIdentities = Boolean(snapshot.identities);
    this.species = snapshot.x.map((x, index) => ({
      number: index + 1,
      name: snapshot.names?.[index] ?? `species ${index + 1}`,
      x,
      y: snapshot.y[index],
      size: snapshot.sizes[index],
      level: snapshot.levels?.[index],
      height: snapshot.heights?.[index],
      uncounted: snapshot.uncounted?.[index], // the share of its diet that comes by no link
      population: snapshot.populations?.[index] ?? null,
      identity: snapshot.identities?.[index],
      incoming: [], // in a food web, its diet
      outgoing: [], // its predators
    }));
    const { sources, targets, weights, drawn } = snapshot.links;
    this.links = sources.map((source, index) => ({
      source: this.numbered(source),
      target: this.numbered(targets[index]),
      weight: weights?.[index] ?? null,
      drawn: Boolean(drawn[index]),
    }));
    this.links.sort((one, other) => Math.abs(other.weight) - Math.abs(one.weight));
    for (const link of this.links) {
      link.target.incoming.push(link);
      link.source.outgoing?.push(link);
    }
    this.linksBetweenSpecies = sources.filter((source) => source > 0).length;
    this.strongest = Math.abs(this.links[0]?.weight) || 1;
    this.isSigned = this.links.some((link) => link.weight < 0);
    this.isThinned = drawn.includes(0);
    this.inOrder = [...this.species];
    if (this.isFoodWeb) this.inOrder.sort((one, other) => one.level - other.level || one.x - other.x);
  }

  numbered(number) {
    return number === 0 ? ENVIRONMENT : this.species[number - 1];
  }

  /** From 0 to 1. */
  strength(link) {
    if (link.weight === null) return 0.3;
    return Math.min(Math.abs(link.weight) / (this.isFoodWeb ? 1 : this.strongest), 1);
  }

  /** By whole name, else by number, else by part of a name. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return null;
    return (
      this.species.find((species) => species.name.toLowerCase() === wanted) ??
      this.species.find((species) => String(species.number) === wanted) ??
      this.species.find((species) => this.isNamed && species.name.toLowerCase().includes(wanted)) ??
      null
    );
  }

  /** What a species of another time is here, if it is alive and can be recognised. */
  counterpart(other) {
    if (other?.identity === undefined) return null;
    return this.species.find((species) => species.identity === other.identity) ?? null;
  }

  /** The species so many places further on, level by level or round the ring. */
  step(species, places) {
    return this.inOrder.at((this.inOrder.indexOf(species) + places) % this.inOrder.length);
  }
}

/** The saved times of one run, and the deletions from its final web. */
class Run {
  constructor(data) {
    this.data = data;
    this.number = data.run; // undefined for a web from a file
    this.last = data.times.length - 1;
    this.webs = [];
    // One axis for all times, so that the web is seen to grow.
    this.top = data.times.flatMap((snapshot) => snapshot.y).reduce((top, y) => Math.max(top, y), 1);
  }

  at(time) {
    return (this.webs[time] ??= new Web(this.data.times[time]));
  }

  /** The others that die when a species is deleted; null if that is not known. */
  casualties(species, time) {
    const numbers = time === this.last && this.data.kills?.[species.number];
    return numbers ? numbers.map((number) => this.at(time).numbered(number)) : null;
  }
}
