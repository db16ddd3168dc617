"""A second opinion on a scan, by SciPy, NumPy and SymPy, with none of the census's numerics.

    verify       the sample, and the verdict on each of its points
    claims       what a dataset says at one point; `signature` reads its region's label
    bookkeeping  whether those claims agree with each other
    point        whether they agree with the equations; `omissions` looks for what they lack
    equilibria, neutral, cycles, aperiodic, fate
                 the methods, on the `dynamics` of one point, followed by `orbits`
    equations    the model in the variables that matter, within its `domain`;
                 `formula` makes it callable

A check returns if the claim holds. It raises `Refuted` only if the discrepancy is well beyond its
own estimated error, and otherwise `Undecided`.
"""
