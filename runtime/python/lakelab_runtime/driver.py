"""The file that spark-submit runs, or a new Python where a job is not forked. It runs the user's script in turn."""

import json
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    # The same PySpark is installed with its bytecode, and loads a second sooner than from spark-submit's archives.
    archives = os.path.join(os.environ["SPARK_HOME"], "python", "lib", "")
    sys.path[:] = [entry for entry in sys.path if not entry.startswith(archives)]
    from lakelab_runtime.job import Job
    from lakelab_runtime.launch import run

    job = Job(**json.loads(Path(sys.argv[1]).read_text()))
    if job.mode == "isolated":
        os.dup2(os.open(Path(job.folder, "stderr"), os.O_WRONLY), 2)
    run(job)
