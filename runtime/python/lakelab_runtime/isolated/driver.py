"""The file that spark-submit runs. It runs the user's script in turn."""

import json
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[2])
    # The same PySpark is installed with its bytecode, and loads a second sooner than from spark-submit's archives.
    archives = os.path.join(os.environ["SPARK_HOME"], "python", "lib", "")
    sys.path[:] = [entry for entry in sys.path if not entry.startswith(archives)]
    from lakelab_runtime.classic.run import run
    from lakelab_runtime.job import Job

    job = Job(**json.loads(Path(sys.argv[1]).read_text()))
    os.dup2(os.open(Path(job.folder, "stderr"), os.O_WRONLY), 2)
    run(job)
