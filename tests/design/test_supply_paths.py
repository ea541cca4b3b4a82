import numpy as np
from hypothesis import given

from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options
from netrel.design.prune.removals import Removals
from netrel.design.prune.supply_paths import Need, graph_of, survey
from tests.design.plans import all_supplied, random_case, useful_links
from tests.support import cases


@given(cases(max_nodes=7, max_links=10))
def test_no_useful_link_is_missed_and_two_way_networks_are_exact(case):
    model, present = prepare(case.network(), Options()), np.ones(len(case.links), bool)
    need = Need(model.topology.is_source, model.demand > 0, present)
    useful, bridges = (
        {model.link_ids[link] for link in np.flatnonzero(flags)}
        for flags in survey(graph_of(model.topology), need, present)
    )
    needed = {link for link in range(len(case.links)) if not all_supplied(case, [link])}
    assert useful >= useful_links(case) and bridges <= needed
    if not any(link[2] for link in case.links):
        assert (useful, bridges) == (useful_links(case), needed)


def test_the_bound_on_a_saving_holds_all_along_a_plan():
    for seed in range(40):
        model = prepare(random_case(seed, 10, 15, one_way=0.2, with_demand=0.4).network(), Options())
        removals = Removals(model, np.zeros(15, bool), np.random.default_rng(seed).uniform(1, 9, 15))
        state = removals.start
        while allowed := {n: s for n in np.flatnonzero(state.open) if (s := removals.without([n], state))}:
            for link, after in allowed.items():
                assert removals.saved(after, state) <= removals.most_saved(state)[link] + 1e-9
            state = after
