"""A long horizon solved as rolling windows: a production-cost simulation.

A `Horizon` is the source as one run of periods, and a `Plan` cuts it into windows. A `Chain` solves
windows in turn, each from the `Stretch` that is kept of the last, and writes them to a `Store`.
`driver` runs the chains: one, or several `parts` that `seams` joins. `real_time` is a second plan
on the stored commitments. `checking`, `report`, `summary` and `solution` read a store back.
"""
