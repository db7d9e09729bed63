"""Durable jobs.

A job is a row in our own tables. It is run in turns: each turn is one DBOS workflow, queued in the
same transaction that gives the row its new turn number. Every write of a worker names its turn, so
a worker that has been replaced changes nothing.
"""
