"""Every route that needs a token. Requests are matched against this table, and openapi.json is made from it."""

from ippfax.daemon.api import faxes, jobs, sending, triage

OPERATIONS = (*faxes.OPERATIONS, *triage.OPERATIONS, sending.OPERATION, *jobs.OPERATIONS)
