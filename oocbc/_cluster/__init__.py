"""An index whose rows are spread over Dask workers (Kourtellis et al., sections 5.2 to 5.4).

The coordinator's ledger is the truth, and it does not say who holds what. Each worker keeps a share:
an ordinary index of some sources. The scores are the sum of the shares' scores.

On the coordinator, `coordinator` is the method, `team` keeps the workers in line, `dealing` divides the
sources, `link` talks to Dask and `local` starts workers. On a worker, `worker_endpoint` takes the calls and
`share` does the work. `outline` and `messages` are what passes between them.
"""
