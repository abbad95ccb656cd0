"""How every column answers prices when the kinks of its cost are rounded off.

An output no longer jumps between its bounds at one price, but slides over a range of prices. A
unit no longer takes its best path, but each path with a chance that falls with its cost. The
Lagrangian is then smooth. Its gradient is what the answer breaks of the priced rows, and its
Hessian follows from how fast the answer moves.
"""

from dataclasses import dataclass

import numpy as np

from ucdive.arrays import Floats, Ints, Tensor
from ucdive.model.paths import PathCosts
from ucdive.model.problem import Problem
from ucdive.search.ascent.curvature import Slide, Switching, by_period


@dataclass(frozen=True, eq=False)
class UnitMoves:
    """How the units' columns move. Arrays are (S, T, G), for S scenarios."""

    # (3 + 2 S, T, G) on, start, stop, the outputs, and the reserve products that pay best
    columns: Ints
    switching: Switching
    running: Tensor  # output when on
    spare: Tensor  # reserve when on
    sold: Tensor  # share of the headroom that is held as reserve; 0 where there is no product
    output_bend: Tensor
    reserve_bend: Tensor

    def moved(self, pull: Tensor) -> Tensor:
        """The change in `columns` when their reduced costs fall by `pull`."""
        (on, start, stop), (output, reserve) = pull[:3], np.split(pull[3:], 2)
        starting = self.switching.starting
        switch = starting * start + (starting - 1) * stop
        state = on + (self.running * output + self.spare * reserve).sum(axis=0) + switch
        state[:-1] -= switch[1:]
        on, more = self.switching.moved(state), self.output_bend * (output - self.sold * reserve)
        step = np.diff(on, axis=0, prepend=np.float32(0))
        held = self.reserve_bend * reserve + self.spare * on - self.sold * more
        states = [on, starting * step, (starting - 1) * step]
        return np.concatenate([states, more + self.running * on, held])

    def variance(self) -> Tensor:
        """The diagonal of `moved`, in output and reserve alone."""
        on = self.switching.spread**2
        held = self.reserve_bend + self.spare**2 * on + self.sold**2 * self.output_bend
        return np.concatenate([[0 * on] * 3, self.output_bend + self.running**2 * on, held])


@dataclass(frozen=True, eq=False)
class Answer:
    value: float  # of the columns, at their reduced costs
    x: Floats
    bend: Floats  # how fast each column that is not a unit's moves with its own cost
    units: UnitMoves
    slides: tuple[Slide, Slide, Slide]


class Smoothing:
    def __init__(self, problem: Problem, typical_price: float) -> None:
        assert problem.structure
        self._structure, mip = problem.structure, problem.mip
        self._problem, self._periods = problem, problem.on.shape[1]
        self._caps = self._structure.response.linear_caps()
        self._alone = np.flatnonzero(~self._structure.unit_columns & (mip.upper > mip.lower))
        self._base = np.where(self._structure.unit_columns, 0, mip.lower)
        # Overflow has no bound, but a share of the load is as good as none.
        most = 0.1 * np.abs(problem.fixed_injection).sum(axis=0).max(initial=0) + 1
        span = (mip.upper - mip.lower)[self._alone]
        self._span = np.where(np.isinf(span), most, span)
        largest = np.zeros(len(mip.cost))
        np.maximum.at(largest, mip.matrix.indices, np.abs(mip.matrix.data))
        mw = np.where(largest > 0, largest, 1)[self._alone]  # for one of the column's own units
        self._size = np.maximum(self._structure.response.units.max_power.max(axis=1), 1e-3)[:, None]
        usual = (self._size**2).sum() / self._size.sum()

        def width(size: Floats) -> Floats:
            """As under a barrier, small things slide over a wider range of prices."""
            return typical_price * np.sqrt(np.minimum(usual / size, 30))

        self._width, self._unit_width = mw * width(self._span * mw), width(self._size)

    def answer(self, reduced_cost: Floats, softness: float, before: Answer | None) -> Answer:
        c, response, caps = self._structure.thermal, self._structure.response, self._caps
        width, once = softness * self._unit_width, np.s_[:, : self._periods]
        earlier = before.slides if before else (None, None, None)
        x, bend = self._base.copy(), np.zeros(len(reduced_cost))
        alone = Slide(reduced_cost[self._alone], softness * self._width, earlier[0])
        x[self._alone] += self._span * alone.share
        bend[self._alone] = self._span * alone.bend

        # Where a unit holds no reserve, its output's column stands in, and sells nothing.
        products = np.concatenate([c.power[None], c.reserve])
        costs = np.where(products >= 0, reduced_cost[products], np.inf)
        costs[0] = 1e30
        reserve = np.take_along_axis(products, costs.argmin(axis=0)[None], axis=0)[0]
        holds = reserve != c.power
        held = Slide(reduced_cost[reserve] * holds, 0.2 * width, earlier[1])
        sold, paid = held.share * holds, held.value * holds
        margin = paid - reduced_cost[c.power]
        segments = Slide(caps.slopes - margin, width, earlier[2])

        kinds = np.einsum("kgt,skgt->sgt", segments.value, caps.widths) + paid * caps.headroom
        kinds[0] -= margin * caps.min_power
        kinds = kinds.reshape(3, len(self._size), -1, self._periods)  # by scenario
        within, first, last = kinds.sum(axis=2)
        on, start, stop = c.on[once], c.start[once], c.stop[once]
        stop_cost = reduced_cost[stop]
        stop_cost[:, 1:] -= last[:, :-1]
        path_costs = PathCosts(
            reduced_cost[on] + within, reduced_cost[start] - first, stop_cost, np.zeros(on.shape)
        )
        temperature = width * self._size * kinds.shape[2]
        graph = response.paths.soft_graph(path_costs, temperature[:, 0])

        states = np.stack([graph.on, -graph.start, -np.pad(graph.stop[:, 1:], ((0, 0), (0, 1)))])
        states = self._problem.in_all_scenarios(states)
        room = np.maximum(np.einsum("sgt,skgt->kgt", states, caps.widths), 0)
        power = caps.min_power * states[0] + (segments.share * room).sum(axis=0)
        spare = np.maximum((states * caps.headroom).sum(axis=0) - power, 0)
        x[reserve] = sold * spare
        x[on], x[start], x[stop], x[c.power] = graph.on, graph.start, graph.stop, power
        running = caps.min_power + (segments.share * caps.widths[0]).sum(axis=0)
        free = ~(response.paths.limits.must_be_on | response.paths.limits.must_be_off)

        def by_scenario(series: Floats) -> Tensor:
            return by_period(series).reshape(-1, *on.T.shape)

        moves = UnitMoves(
            columns=np.hstack([on, start, stop, c.power, reserve]).T.reshape(-1, *on.T.shape),
            switching=Switching(
                graph, free, temperature, before.units.switching if before else None
            ),
            running=by_scenario(running),
            spare=by_scenario(sold * (caps.headroom[0] - running)),
            sold=by_scenario(sold),
            output_bend=by_scenario((segments.bend * room).sum(axis=0)),
            reserve_bend=by_scenario(held.bend * spare * holds),
        )
        value = reduced_cost @ self._base + alone.value @ self._span + graph.value.sum()
        return Answer(float(value), x, bend, moves, (alone, held, segments))
