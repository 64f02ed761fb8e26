/**
 * The firing rule of a time Petri net: strong time, single server, enabling memory.
 * A state has `now`, `energy`, `tokens` (by marked place) and `clocks` (by enabled transition: since when).
 */
class Rule {
  constructor(net) {
    const arcs = (list = []) => list.map(([place, weight]) => [place, BigInt(weight)]);
    this.places = net.places.map(([tokens, kind, label, key]) => ({ tokens: BigInt(tokens), kind, label, key }));
    this.transitions = net.transitions.map((given, index) => ({
      ...given,
      index,
      inputs: arcs(given.inputs),
      outputs: arcs(given.outputs),
      reads: arcs(given.reads),
      inhibitors: arcs(given.inhibitors),
      time: (given.time ?? ["0", "0"]).map(Exact.parse),
      energy: (given.energy ?? ["0", "0"]).map(Exact.parse),
      isImmediate: !given.time,
      priority: BigInt(given.priority ?? 0),
      outrankedBy: [],
    }));
    for (const [higher, lower] of net.outranks) this.transitions[lower].outrankedBy.push(this.transitions[higher]);
    this.watchers = this.places.map(() => new Set());
    for (const transition of this.transitions) {
      for (const [place] of [...transition.inputs, ...transition.reads, ...transition.inhibitors]) {
        this.watchers[place].add(transition);
      }
    }
  }

  initial() {
    const tokens = new Map(this.places.map((place, index) => [index, place.tokens]).filter(([, count]) => count));
    const enabled = this.transitions.filter((transition) => this.isEnabled(transition, tokens));
    return { now: ZERO, energy: ZERO, tokens, clocks: new Map(enabled.map((transition) => [transition, ZERO])) };
  }

  isEnabled({ inputs, reads, inhibitors }, tokens) {
    const has = ([place, weight]) => (tokens.get(place) ?? 0n) >= weight;
    return inputs.every(has) && reads.every(has) && !inhibitors.some(has);
  }

  /** Each enabled transition with the dates at which it can fire next, or else what has to come `before` it. */
  moves(state) {
    let [latest, isLatestOpen, due, highest] = [null, false, null, null];
    for (const [transition, since] of state.clocks) {
      if (transition.isImmediate && !(highest?.priority >= transition.priority)) highest = transition;
      if (transition.time[1] === null) continue;
      const deadline = since.plus(transition.time[1]);
      const order = latest === null ? -1 : deadline.compare(latest);
      if (order < 0 || (order === 0 && transition.lftOpen)) {
        [latest, isLatestOpen, due] = [deadline, Boolean(transition.lftOpen), transition];
      }
    }
    const moves = [...state.clocks].map(([transition, since]) => {
      const ready = since.plus(transition.time[0]);
      const isAhead = ready.compare(state.now) >= 0;
      const [earliest, isEarliestOpen] = isAhead ? [ready, Boolean(transition.eftOpen)] : [state.now, false];
      const order = latest === null ? -1 : earliest.compare(latest);
      let before = order > 0 || (order === 0 && (isEarliestOpen || isLatestOpen)) ? due : null;
      if (transition.isImmediate) {
        before ??= highest.priority > transition.priority ? highest : null;
        before ??= transition.outrankedBy.find((rival) => state.clocks.has(rival)) ?? null;
      }
      return { transition, earliest, isEarliestOpen, latest, isLatestOpen, before };
    });
    return moves.sort((a, b) => a.transition.index - b.transition.index);
  }

  allows(move, date) {
    if (!move || move.before || date.compare(move.earliest) < Number(move.isEarliestOpen)) return false;
    return move.latest === null || move.latest.compare(date) >= Number(move.isLatestOpen);
  }

  /** The next state. The `withheld` places get no token, which is how a flow stops after its lap. */
  fire(state, transition, date, energy, withheld = []) {
    const tokens = new Map(state.tokens);
    const clocks = new Map(state.clocks);
    const add = (place, amount) => {
      const count = (tokens.get(place) ?? 0n) + amount;
      if (count) tokens.set(place, count);
      else tokens.delete(place);
    };
    const near = new Set([transition]);
    for (const [place] of [...transition.inputs, ...transition.outputs]) this.watchers[place].forEach((t) => near.add(t));

    // A clock survives only if its transition is another one, and stays enabled between taking and giving.
    for (const [place, weight] of transition.inputs) add(place, -weight);
    for (const other of near) if (other === transition || !this.isEnabled(other, tokens)) clocks.delete(other);
    for (const [place, weight] of transition.outputs) if (!withheld.includes(place)) add(place, weight);
    for (const other of near) {
      if (!this.isEnabled(other, tokens)) clocks.delete(other);
      else if (!clocks.has(other)) clocks.set(other, date);
    }
    return { now: date, energy: state.energy.plus(energy), tokens, clocks };
  }

  /** Whether no other transition can ever take or test what this one needs. */
  hasNoRival(transition) {
    const tests = transition.reads.length + transition.inhibitors.length;
    return !tests && transition.inputs.every(([place]) => this.watchers[place].size === 1);
  }
}

/** A run so far, as the list of its states. */
class Play {
  constructor(net) {
    this.rule = new Rule(net);
    this.loopsOf = this.rule.transitions.map(() => []);
    for (const loop of net.loops) for (const index of new Set([...loop.back, ...loop.exits])) this.loopsOf[index].push(loop);
    this.restart();
  }

  restart() {
    // `isRetold`: passes of a loop were left out, so the clocks are no longer those of a real state.
    this.entries = [{ state: this.rule.initial(), passes: new Map(), beyond: "", isRetold: false }];
  }

  /** Fires a move at a `pace` from 0 (as early and cheap as it can be) to 100. Returns the new entry. */
  after(entry, move, pace) {
    const { date, energy } = this.choose(move, pace);
    return this.next(entry, move.transition, date, energy);
  }

  choose(move, pace) {
    const along = (low, high, percent) => low.plus(high.minus(low).times(new Exact(BigInt(percent), 100n)));
    const [least, most] = move.transition.energy;
    // With no deadline, the pace ranges over as long again as the wait so far, or over one tick of the clock.
    const latest = move.latest ?? move.earliest.plus(move.earliest.above ? move.earliest : this.tick());
    const percent = Math.min(Math.max(pace, move.isEarliestOpen ? 1 : 0), move.isLatestOpen ? 99 : 100);
    return { date: along(move.earliest, latest, percent), energy: along(least, most ?? least, pace) };
  }

  tick() {
    return this.rule.transitions.flatMap((t) => t.time).find((bound) => bound?.above) ?? new Exact(1n);
  }

  next(entry, transition, date, energy, withheld = []) {
    const state = this.rule.fire(entry.state, transition, date, energy, withheld);
    const isInside = (loop) => loop.body.some((place) => state.tokens.has(place));
    const passes = new Map([...entry.passes].filter(([loop]) => isInside(loop)));
    let beyond = entry.beyond;
    for (const loop of this.loopsOf[transition.index]) {
      const done = entry.passes.get(loop) ?? 0;
      if (!loop.back.includes(transition.index)) {
        if (done < loop.least) beyond ||= `The loop '${loop.name}' was left too early, so the figures do not count this run.`;
      } else if (loop.isEndless) {
        beyond ||= `A lap has ended at '${loop.name}'. The figures count one lap of each flow.`;
      } else {
        passes.set(loop, done + 1);
        if (done === loop.most) beyond ||= `The loop '${loop.name}' is past its bound, so the figures do not count this run.`;
      }
    }
    const isStopped = entry.isStopped || withheld.length > 0;
    return { state, transition, energy, count: 1n, passes, beyond, isStopped, isRetold: entry.isRetold };
  }

  replay({ firings, cycle }) {
    this.restart();
    firings.forEach(([index, end, spent, times, withheld], position) => {
      const [entry, transition] = [this.entries.at(-1), this.rule.transitions[index]];
      const [date, count] = [Exact.parse(end), BigInt(times)];
      const next = this.next(entry, transition, date, Exact.parse(spent).times(new Exact(count)), withheld);
      const isAllowed = () => this.rule.allows(this.rule.moves(entry.state).find((m) => m.transition === transition), date);
      const isRetold = entry.isRetold || count > 1n || !isAllowed();
      const isInCycle = cycle !== null && position >= cycle;
      this.entries.push({ ...next, count, isRetold, isInCycle, beyond: isRetold ? "" : next.beyond });
    });
  }
}
