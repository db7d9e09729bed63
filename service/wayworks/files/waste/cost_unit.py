"""The unit of a request's costs, which the request does not state."""

from wayworks.v1.roads_pb2 import Link
from wayworks.v1.waste_pb2 import WasteInstance

WITHOUT_WAGES = "without the wages for loading and breaks"


def cost_unit(instance: WasteInstance | None) -> str:
    """A few links may cost more than their time, as those for local traffic only do."""
    if instance is None:
        return "seconds of driving unless the request sets costs of its own"
    links, matrix = instance.network.links[:], instance.matrix
    priced = sum(link.HasField("cost") and link.cost != link.time_s for link in links)
    if 2 * priced > len(links) and _is_priced_by_rates(instance):
        return f"{instance.currency.strip() or 'money'}, {WITHOUT_WAGES}"
    if 2 * priced > len(links) or (matrix.cost and matrix.cost != matrix.time_s):
        return "the unit of the request's own costs"
    return "seconds of driving"


def _is_priced_by_rates(instance: WasteInstance) -> bool:
    """Tell whether most links cost what some truck might pay for them, as an import sets them."""
    kinds, links = instance.vehicle_types, instance.network.links[:]
    per_m = [k.rates.cost_per_km / 1000 for k in kinds if k.rates.HasField("cost_per_km")] or [0]
    per_s = [k.rates.cost_per_h / 3600 for k in kinds if k.rates.HasField("cost_per_h")] or [0]
    least, most = (0.99 * min(per_m), 0.99 * min(per_s)), (1.01 * max(per_m), 1.01 * max(per_s))

    def price(link: Link, rates: tuple[float, float]) -> float:
        return rates[0] * link.length_m + rates[1] * link.time_s

    fitting = sum(price(link, least) < link.cost < price(link, most) for link in links)
    return 2 * fitting > len(links)
