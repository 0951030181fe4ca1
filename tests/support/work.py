"""Measures work in a way that does not depend on the machine or its load."""

import cProfile


def calls_made_by(job, *arguments):
    with cProfile.Profile() as profile:
        job(*arguments)
    return sum(entry.callcount for entry in profile.getstats())
