"""All the best trees of a component, as a graph of choices."""

from treemoot_amt.choices import Call, Choice, unwound
from treemoot_amt.clock import Clock
from treemoot_amt.closing import close
from treemoot_amt.component import Component
from treemoot_amt.weights import Longs


def optima(part: Component, names: Longs, clock: Clock) -> Choice:
    """The root must be closed. The items of the choices are `names[item]`."""
    inside: dict[int, Choice] = {}

    def expand(node: int) -> Call[None]:
        best = int(part.lower[node])
        while True:  # a packing that seems to tie must truly do so
            prices = part.priced(node, clock)
            loose = part.unsettled(prices.clusters[prices.usable(best)])
            if not loose:
                break
            for cluster in loose:
                yield close(part, cluster, clock)
        packings = prices.best_packings(best, True, clock)
        assert packings is not None
        inside[node] = packings
        waiting: list[Choice] = [packings]
        seen: set[Choice] = set()
        while waiting:  # turn each cluster that is taken into its name and its own choices
            for clusters, further in waiting.pop().ways:
                waiting += (choice for choice in further if choice not in seen)
                seen.update(further)
                for at, cluster in enumerate(clusters):
                    if cluster not in inside:
                        yield expand(cluster)
                    clusters[at] = int(names[part.items[cluster]])
                    further.append(inside[cluster])

    unwound(expand(part.root), clock.tick)
    return inside[part.root]
