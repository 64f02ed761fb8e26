const MOST_SKIPPED = 500; // a loop that takes no time would be passed over for ever
const MOST_LISTED = 60;
const LOG_LENGTH = 8;

/** The token game's controls, and its state on the diagram and on the net. */
class Game {
  constructor(root, net, sheets) {
    Object.assign(this, { root, net, play: new Play(net), at: 0 });
    this.part = (name) => root.querySelector(`.${name}`);
    this.nodes = new Map([...root.querySelectorAll("[data-node]")].map((node) => [node.dataset.node, node]));
    this.marked = new Set(this.play.entries[0].state.tokens.keys());
    this.part("copies")?.append(...[...sheets.querySelectorAll("figure")].map(Game.copy));
    this.drawn = drawnElements(root);

    const on = (name, event, action) => this.part(name).addEventListener(event, action);
    on("source", "change", () => this.load(this.part("source").value));
    on("restart", "click", () => this.go(this.stop(-1, 1)));
    on("back", "click", () => this.go(this.stop(this.at, -1)));
    on("next", "click", () => this.go(this.stop(this.at, 1)));
    on("end", "click", () => this.go(this.play.entries.length - 1));
    on("position", "input", () => this.go(Number(this.part("position").value)));
    on("pace", "input", () => this.show());
    on("skip", "change", () => this.show());
    on("stage", "click", (event) => this.pick(event.target.closest("[data-node], [data-key]")));
    for (const button of root.querySelectorAll(".view")) button.addEventListener("click", () => this.view(button.value));
    this.load("");
    if (this.part("copies")) this.view("copies");
  }

  static copy(figure) {
    const copy = figure.cloneNode(true);
    for (const viewer of copy.querySelectorAll(".viewer")) {
      viewer.querySelector(".zoom").remove();
      addViewer(viewer);
    }
    return copy;
  }

  view(name) {
    for (const button of this.root.querySelectorAll(".view")) {
      button.setAttribute("aria-pressed", button.value === name);
      this.part(button.value).hidden = button.value !== name;
    }
    this.show();
  }

  isFree() {
    return this.part("source").value === "";
  }

  /** Starts the replay with this number, or free play. */
  load(number) {
    this.part("source").value = number;
    if (number === "") {
      this.play.restart();
      this.passOver();
    } else {
      this.play.replay(this.net.replays[number]);
    }
    this.go(this.stop(-1, 1));
  }

  passOver() {
    const { entries, rule } = this.play;
    for (let count = 0; this.part("skip").checked && count < MOST_SKIPPED; count++) {
      const open = rule.moves(entries.at(-1).state).filter((move) => !move.before);
      const isPlain = ({ transition }) => transition.isImmediate && !Game.isStep(transition);
      const move = open.find((move) => isPlain(move) && (open.length === 1 || rule.hasNoRival(move.transition)));
      if (!move) return;
      entries.push({ ...this.play.after(entries.at(-1), move, 0), isPassedOver: true });
    }
  }

  static isStep(transition) {
    return !["control", "helper"].includes(transition.role) || transition.energy[1]?.above !== 0n;
  }

  /** The next position in a direction at which there is something to see. */
  stop(from, direction) {
    const { entries } = this.play;
    const skips = this.part("skip").checked && !this.isFree();
    const isPassed = (entry) => entry.isPassedOver || (skips && !Game.isStep(entry.transition));
    let at = from + direction;
    while (at >= 0 && at < entries.length - 1 && isPassed(entries[at + 1])) at += direction;
    return at < 0 ? from : Math.min(at, entries.length - 1);
  }

  fire(move) {
    const { entries } = this.play;
    entries.length = this.at + 1;
    entries.push(this.play.after(entries[this.at], move, Number(this.part("pace").value)));
    this.part("source").value = "";
    this.passOver();
    const hadFocus = this.part("moves").contains(document.activeElement);
    this.go(entries.length - 1);
    if (hadFocus) this.root.querySelector(".moves button:enabled")?.focus({ preventScroll: true });
  }

  pick(group) {
    const isIt = ({ index, key }) => group.dataset.node === `t${index}` || group.dataset.key === `${key}`;
    const moves = group ? this.moves.filter((move) => !move.before && isIt(move.transition)) : [];
    if (moves.length === 1) this.fire(moves[0]);
  }

  go(at) {
    this.at = at;
    this.show();
  }

  show() {
    const { entries, rule } = this.play;
    const entry = entries[this.at];
    this.moves = entry.isRetold ? [] : rule.moves(entry.state);
    this.part("time").textContent = entry.state.now.show(this.net.units.time);
    this.part("energy").textContent = entry.state.energy.show(this.net.units.energy);
    this.part("status").textContent = this.status(entry);
    Object.assign(this.part("position"), { max: entries.length - 1, value: this.at });
    this.part("back").disabled = this.part("restart").disabled = this.stop(this.at, -1) === this.at;
    this.part("next").disabled = this.part("end").disabled = this.at === entries.length - 1;

    const listed = [...this.moves].sort((a, b) => Boolean(a.before) - Boolean(b.before)).slice(0, MOST_LISTED);
    const rest = this.moves.length - listed.length;
    this.part("moves").replaceChildren(...listed.map((move) => this.button(move, listed)), rest ? `${rest} more` : "");
    const past = entries.slice(1, this.at + 1);
    const told = past.filter((each) => !this.part("skip").checked || Game.isStep(each.transition));
    this.part("log").replaceChildren(...told.slice(-LOG_LENGTH).reverse().map((each) => this.logLine(each)));
    this.showPictures(entry, past);
  }

  /** The places at which flows wait for ever. Those that wait for a flow which has done its lap have ended too. */
  stuck({ state, isRetold, isStopped }) {
    if (state.clocks.size || isRetold || isStopped) return [];
    return [...state.tokens.keys()].map((place) => this.play.rule.places[place]).filter((place) => place.kind === "flow");
  }

  status(entry) {
    const { state, beyond, isRetold, isInCycle } = entry;
    const remarks = [beyond, isInCycle ? "This part of the run can repeat for ever." : ""];
    if (isRetold) {
      remarks.push("A repeated part is replayed once, and counted in full. To choose for yourself, go back to before it.");
    } else if (!state.clocks.size) {
      const names = [...new Set(this.stuck(entry).map((place) => `'${place.label}'`))].slice(0, 6).join(", ");
      const fault = [...state.tokens.keys()].map((place) => this.play.rule.places[place]).find((place) => place.kind === "fault");
      if (fault) remarks.push(`It has stopped: ${fault.label}.`);
      else remarks.push(this.net.isBare ? "Nothing can fire any more." : names ? `Deadlock: nothing goes on from ${names}.` : "The run has ended.");
    }
    return remarks.filter(Boolean).join(" ");
  }

  button(move, others) {
    const { transition } = move;
    const hasTwin = others.some((other) => other !== move && other.transition.label === transition.label);
    const button = element("button", "", transition.label + (hasTwin ? ` (${transition.name})` : ""));
    let words = `after ${move.before?.label}`;
    if (!move.before) {
      const { date, energy } = this.play.choose(move, Number(this.part("pace").value));
      const verb = { work: "ends at", cut: "is cut short at" }[transition.role] ?? "at";
      words = `${verb} ${date.show(this.net.units.time)}${this.spent(energy)}`;
    }
    button.append(element("small", "", words));
    return Object.assign(button, { disabled: Boolean(move.before), onclick: () => this.fire(move) });
  }

  spent(energy) {
    return energy.above ? `, +${energy.show(this.net.units.energy)}${this.net.units.energy[0] ? "" : " energy"}` : "";
  }

  logLine({ transition, state, energy, count }) {
    const line = element("li", "");
    const name = transition.label + (count > 1n ? ` (${count.toLocaleString("en")} times)` : "");
    line.append(element("span", "", name), element("span", "muted", state.now.show(this.net.units.time) + this.spent(energy)));
    return line;
  }

  showPictures(entry, past) {
    const { state } = entry;
    const fired = new Set(past.map((each) => each.transition));
    const keys = (transitions) => [...transitions].filter((t) => t.role !== "helper").map((t) => t.key);
    const stuck = this.stuck(entry).map((place) => place.key);
    const [passed, active] = [new Set(keys(fired)), keys(state.clocks.keys())];
    for (const [key, ...signs] of this.net.implied) if (signs.every((sign) => passed.has(sign))) passed.add(key);
    mark(this.drawn, { passed, active, stuck });

    const open = new Set(this.moves.filter((move) => !move.before).map((move) => move.transition));
    for (const transition of this.nodes.size ? this.play.rule.transitions : []) {
      const { classList } = this.nodes.get(`t${transition.index}`);
      classList.toggle("passed", fired.has(transition));
      classList.toggle("active", open.has(transition));
    }
    for (const place of new Set([...this.marked, ...state.tokens.keys()])) {
      const count = state.tokens.get(place) ?? "";
      this.nodes.get(`p${place}`)?.querySelector(".tokens").replaceChildren(count === 1n ? "●" : `${count}`);
    }
    this.marked = new Set(state.tokens.keys());
    for (const pane of this.root.querySelectorAll(".stage > :not([hidden]) .pane")) reveal(pane.querySelector(".active"));
  }
}
