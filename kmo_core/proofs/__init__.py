"""Lower bounds on the optimal cost, and the exact method.

Every bound starts from one Lagrangian relaxation of the k-median integer program, with a multiplier
u per client and a reduced cost ρ per candidate center. Subgradient ascent maximizes it. If the
costs do not fit in memory, column generation does so over a few candidates at a time. Its pricing
step either scans all sites, or searches all positions by spatial branch and bound. Randomized
rounding of the relaxation's fractional solution also finds better centers. The exact method closes
the remaining gap by reduced-cost fixing and a mixed-integer program.

Read lagrangian.py first, since it defines the notation, and then certifying.py.

    certifying.py                    The entry point, which picks a bound for the problem
    lagrangian.py                    The relaxation, and subgradient ascent on a full table
      lagrangian_kernels.py          Reduced costs and subgradient steps, compiled
    column_generation.py             The restricted master problem and the main loop
      site_bound.py                  Column generation over a finite set of sites
        site_pricing.py              Its pricing step, for points and for graphs
      position_bound.py              Column generation over all Euclidean positions
        position_pricing.py          Its pricing step, over cells of points
        spatial_branch_and_bound.py  The compiled search behind that step
    exact.py                         Reduced-cost fixing, and cutting planes for a matroid
      integer_program.py             The mixed-integer formulation
      highs.py, highs_worker.py      The HiGHS solver, in a subprocess
    reach.py                         Feasibility under infinite distances, as a covering problem
    safeguards.py                    The consistency checks that every proof must pass
"""
