"""Work on Dask workers: scores without rows, which `tasks` does, and an index whose rows are spread.

The rest is for the latter (Kourtellis et al., sections 5.2 to 5.4).
The coordinator's ledger is the truth, and it does not say who holds what. Each worker keeps a share:
an ordinary index of some sources. The scores are the sum of the shares' scores.

On the coordinator, `coordinator` is the method, `team` keeps the workers in line, `dealing` divides the
sources, `link` talks to Dask and `local` starts workers. On a worker, `worker_endpoint` takes the calls and
`share` does the work. `outline` and `messages` are what passes between them. `owners` finds the shares
of deleted indexes, and `release` a worker with another oocbc.
"""
