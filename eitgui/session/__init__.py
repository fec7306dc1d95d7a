"""The one loop: plan a placement, measure, record, estimate. Start at `loop.Loop`.

`running` is the loop on a bench, and `playback` on a recording. `guide` says what to do next,
`baselines` which baselines are taken, and `journal` holds the events that a session adds up to.
"""
