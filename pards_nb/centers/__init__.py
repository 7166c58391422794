"""The p-center problem: the smallest radius at which so many sites cover every target.

P sites suffice at a radius exactly if the set cover for that radius has a solution of size P. So the search
closes in on the optimum with a series of set covers. A solution lowers the upper bound to the radius that it
attains, and a proof that there is none raises the lower bound to the next greater distance.

distances    What the search needs to know about the places.
problem      What is asked, and how a given set of sites serves the targets.
greedy       The first set.
subset       The targets that have mattered so far.
relaxation   Their set cover at one radius, without its dominated `columns`.
bracket      The best set and the two bounds, which all strategies share.
search       Shares the time among the strategies. Start here.

The strategies:

descent      Lowers the upper bound by local search.
lp_bound     Raises the lower bound by the LP.
decision     Decides a radius with the solver for set covers.
few_sites    Decides a radius by `colouring`, which is far faster where the sites are few.
"""
