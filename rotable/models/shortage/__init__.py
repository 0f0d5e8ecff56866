"""The coming weeks of each shelf: whether it runs short (`risk`), and when one more unit is needed (`need`).

Assumptions and limits:

- Removals are negative binomial, at a rate that is uncertain, and independent between items and sites.
- Each open order arrives at a time of its own, with a Weibull law about its likely date.
- Every removal is replaced one for one, and no later repair waits for money or for an SRU.
"""
