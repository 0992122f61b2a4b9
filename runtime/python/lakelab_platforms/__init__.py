"""Stand-ins for what a cloud platform gives its jobs. docs/reference/platforms.md lists what each supports.

A platform is a folder here and a line in `registry.py`.
Only a job that uses it imports its package, which may define:

- `start()`, called once: before the job's code if the project is recognised, or else at the import of its module.
- `enter_notebook(run)`, called with the `NotebookRun` before the first cell of one of its notebooks.
- `read_notebook(file, text)`, for a notebook that has one of its `notebook_signs`.
- `define_in_pipeline(registry)`, called when `lab pipeline` has loaded the definitions, with Spark's registry.
- `finish()`, called when the code of a submitted job has run without an error.

A module in its folder `programs` is a program of that name under `lab exec`.

Its module `calls` has `SUPPORTED`, which a test compares with the manual.
"""
