"""Non-pre-emptive scheduling by priority, searched in whole time units. It shares nothing with the package."""

from collections import Counter, namedtuple
from functools import cache
from itertools import product

Job = namedtuple("Job", "low high resources priority")


def makespans(chains, units):
    """The shortest and the longest time in which parallel chains of jobs can all finish.

    A state has, for each chain, its current job and how long that has run: None while it waits for a resource.
    """

    def ready(chain, index):
        return index, None if index < len(chain) and chain[index].resources else 0

    @cache
    def remaining(state):
        jobs = {n: chains[n][index] for n, (index, _) in enumerate(state) if index < len(chains[n])}
        if not jobs:
            return 0, 0
        running = {n: state[n][1] for n in jobs if state[n][1] is not None}
        used = Counter(resource for n in running for resource in jobs[n].resources)
        able = [n for n in jobs if n not in running and all(used[r] < units[r] for r in jobs[n].resources)]

        def after(n, place):
            return remaining((*state[:n], place, *state[n + 1 :]))

        ways = [after(n, ready(chains[n], state[n][0] + 1)) for n, ran in running.items() if ran >= jobs[n].low]
        if all(jobs[n].high for n in running):  # what takes no time goes before any grant
            ways += [
                after(n, (state[n][0], 0)) for n in able if jobs[n].priority == max(jobs[m].priority for m in able)
            ]
        if not able and all(ran < jobs[n].high for n, ran in running.items()):
            later = remaining(tuple((index, ran + 1 if n in running else ran) for n, (index, ran) in enumerate(state)))
            ways.append((later[0] + 1, later[1] + 1))
        return min(way[0] for way in ways), max(way[1] for way in ways)

    return remaining(tuple(ready(chain, 0) for chain in chains))


def worst_responses(periods, lengths):
    """Of periodic frames on one bus, the most urgent first, with any offsets. None if a backlog passes three frames.

    A state has the time to each release, the ages of the frames that wait, and the frame on the bus.
    """
    tasks = range(len(periods))
    pending = [(offsets, ((),) * len(periods), None) for offsets in product(*(range(p + 1) for p in periods))]
    seen, worst = set(pending), [0] * len(periods)

    def changed(values, n, value):
        return (*values[:n], value, *values[n + 1 :])

    while pending:
        due, ages, bus = pending.pop()
        if max(map(len, ages)) > 3:
            return None
        following = [(changed(due, n, periods[n]), changed(ages, n, (*ages[n], 0)), bus) for n in tasks if not due[n]]
        if bus is None and any(ages):
            first = next(n for n in tasks if ages[n])
            following.append((due, ages, (first, lengths[first])))
        elif bus and not bus[1]:
            worst[bus[0]] = max(worst[bus[0]], ages[bus[0]][0])
            following.append((due, changed(ages, bus[0], ages[bus[0]][1:]), None))
        if not following:
            older = tuple(tuple(age + 1 for age in frames) for frames in ages)
            following.append((tuple(wait - 1 for wait in due), older, bus and (bus[0], bus[1] - 1)))
        pending += [state for state in following if state not in seen]
        seen.update(following)
    return worst
