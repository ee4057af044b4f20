"""The process that GIMP's plug-in starts: `python -I -m exemplar.worker`.

A request holds an `id`, a `filter`, and `calls`, each with its `inputs` and `options`. It may name a
way to turn results into `layers`, ask to `keep_alpha`, and ask for a `preview`, with or without `drafts` and
`spots`. Replies carry the same `id`: any number of `progress`, `spots`, `automatic` and `preview`, then one
`results` or `error`. A request for a `thumbnail`, or with an update of the `live_stroke`, gets one `results`.
A new request drops the last. The worker exits as soon as its standard input closes, whatever it is doing.

A caller that has had its answer may instead end with `stay`, an address from `exemplar.standby`, and
`host`, a process. The worker replies `listening`, waits there for the next caller, and serves it likewise.
"""
