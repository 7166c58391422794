"""Proof logging: writes a set cover as a 0/1 program, and a proof of its bounds for the checker VeriPB.

The proof is in VeriPB's format 3.0, whose steps are those of the cutting-planes proof system (Bogaerts,
Gocht, McCreesh and Nordstrom, "Certified dominance and symmetry breaking for combinatorial optimisation",
JAIR 2023). `writer` explains the three kinds of step that are used.

    opb         the problem's file
    writer      the steps' syntax, and the numbering and deletion of constraints
    whole       the whole cover: the sum of the components' bounds, and the conclusion
    presolve    Rules 1-4
    component   one component: its rows, its best bound, and the searches that log to it
    cutoffs     the assumption that a solution costs less than a cut-off
    tree        one search: its LP bounds, reduced-cost fixing and branching
    cuts        zero-half cuts

Only `opb` has to be trusted, since the checker takes its file to be the problem. A fault in any other module
can make the checker reject a proof, but not accept a false bound.
"""
