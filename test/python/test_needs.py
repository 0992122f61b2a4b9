import zipfile
from pathlib import Path

import pytest

from lakelab_analysis.needs import needs
from lakelab_runtime.lab_settings import lab_defaults

JOBS = Path(__file__).parents[2] / "jobs"
DELTA = "io.delta.sql.DeltaSparkSessionExtension"

SIGNS = {
    "spark.sparkContext.setLogLevel('WARN')": "uses sparkContext",
    "getattr(spark, 'sparkContext')": "uses sparkContext",
    "from pyspark import SparkContext as SC": "imports pyspark.SparkContext",
    "df.rdd.count()": "uses an RDD",
    "spark._jvm.System": "reaches into the JVM",
    "SparkSession.builder.master('local[2]')": "calls .master()",
    "builder.config('spark.sql.warehouse.dir', '/w')": "sets spark.sql.warehouse.dir",
    "builder.config(map={'spark.driver.memory': '4g'})": "sets spark.driver.memory",
    "builder.config('spark.sql.extensions', 'my.Extension')": "sets spark.sql.extensions",
    "for key, value in settings: builder.config(key, value)": "only known at run time",
    "spark.read.csv('data/in.csv')": "relative path data/in.csv",
    "OUT = 'out'; df.write.mode('append').save(os.path.join(OUT, day))": "relative path out/…",
    "writer = df.writeStream; writer.option('checkpointLocation', './state')": "relative path ./state",
    "spark.sql('select * from parquet.`data`')": "relative path data",
    "df.writeStream.format('console')": "console sink",
    "spark.sql('cache table t')": "runs CACHE",
    "spark.sql('select :day', args={'day': 1})": "gives SQL parameters",
    "try: old = spark.read.parquet(path)\nexcept Exception: old = None": "expects an error",
    "try: df = df.select('a')\nexcept (KeyError, AnalysisException): pass": "expects an error",
    "a.createOrReplaceTempView('v'); b.createOrReplaceTempView('v')": "replaces the view v",
    "for day in days: load(day).createOrReplaceTempView('v')": "replaces the view v",
    "spark.createDataFrame(rows).select(F.rand(1))": "calls rand()",
    "importlib.import_module(name)": "cannot read all the code",
    "sys.path.insert(0, '../lib')": "cannot read all the code",
}
NO_SIGNS = [
    "# spark.sparkContext\nprint('df.rdd')",
    f"builder.config('spark.sql.extensions', '{DELTA}').config('spark.sql.shuffle.partitions', n)",
    "builder.config('spark.extraListeners', 'org.openmetadata.spark.agent.OpenMetadataSparkListener')",
    "builder.config('spark.myjob.day', day)",
    "spark.read.csv('/data/in.csv').write.save(f's3a://{bucket}/out')",
    "spark.read.load(sys.argv[1]).write.save(f'{root}/out')",
    "spark.read.format('iceberg').load('iceberg.shop.orders')",
    "json.load(open('settings.json')); numpy.save('weights', w)",
    "try: spark.read.csv(path).write.parquet(out)\nexcept Exception: log()",
    "a.createOrReplaceTempView('a'); b.createOrReplaceTempView('b')",
    "spark.createDataFrame(random.sample(rows, 3))",
    "spark.read.load(path).select(F.rand(1))",
    "def broken(:",
    "df.rdd.count()  # lab: ignore",
]


@pytest.fixture(autouse=True)
def lab_conf(tmp_path, monkeypatch):
    (tmp_path / "spark-defaults.conf").write_text(f"spark.sql.extensions={DELTA}\n")
    monkeypatch.setenv("SPARK_CONF_DIR", str(tmp_path))
    lab_defaults.cache_clear()


@pytest.mark.parametrize(("code", "reason"), SIGNS.items())
def test_names_the_sign_and_its_line(tmp_path, code, reason):
    [sign] = needs_of(tmp_path, f"\n{code}")["signs"]
    assert sign.startswith("job.py:2 ")
    assert reason in sign


@pytest.mark.parametrize("code", NO_SIGNS)
def test_leaves_a_sound_script_warm(tmp_path, code):
    assert needs_of(tmp_path, code)["signs"] == []


@pytest.mark.parametrize("file", sorted(JOBS.glob("*.py")), ids=lambda file: file.name)
def test_leaves_the_built_in_jobs_warm(file):
    assert needs(str(file), [], {}, [], "/")["signs"] == []


def test_follows_local_imports_through_packages_and_cycles(tmp_path):
    (tmp_path / "etl").mkdir()
    (tmp_path / "etl/__init__.py").write_text("from . import steps")
    (tmp_path / "etl/steps.py").write_text("import etl, job\ndf.rdd")
    (tmp_path / "unused.py").write_text("spark.sparkContext")
    assert needs_of(tmp_path, "import etl")["signs"] == ["etl/steps.py:2 uses an RDD"]


def test_reads_zipped_modules(tmp_path):
    with zipfile.ZipFile(tmp_path / "lib.zip", "w") as archive:
        archive.writestr("lib/steps.py", "df.rdd")
    answer = needs_of(tmp_path, "from lib.steps import run", roots=[str(tmp_path / "lib.zip")])
    assert answer["signs"] == ["lib.zip/lib/steps.py:1 uses an RDD"]


def test_a_static_setting_from_outside_is_a_sign(tmp_path):
    conf = {"spark.sql.ansi.enabled": "false", "spark.driver.memory": "3g"}
    assert needs_of(tmp_path, "", conf=conf)["signs"] == ["Spark reads spark.driver.memory only as it starts"]


def test_a_relative_argument_counts_only_where_it_may_reach_sql(tmp_path):
    code = "spark.sql(f'select * from csv.`{sys.argv[1]}`')"
    assert needs_of(tmp_path, code, args=["s3a://bucket/in"])["signs"] == []
    assert len(needs_of(tmp_path, code, args=["job.py"])["signs"]) == 1


def test_lists_the_jars_that_a_script_asks_for(tmp_path):
    code = """
os.environ["PYSPARK_SUBMIT_ARGS"] = "--packages g:a:1 pyspark-shell"
builder.config("spark.jars.packages", ",".join(["g:b:1", "g:c:1"])).config("spark.jars", "x.jar")
configure_spark_with_delta_pip(builder, extra_packages=["g:d:1"])
"""
    answer = needs_of(tmp_path, code)
    assert (sorted(answer["packages"]), answer["jars"]) == (["g:a:1", "g:b:1", "g:c:1", "g:d:1"], ["x.jar"])


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("spark.read.format('kafka').load()", False),
        ("spark.readStream.format('kafka').load()", True),
        ("spark.readStream.options(startingOffsets='earliest')", False),
        ("spark.readStream.option('startingOffsets', 'earliest' if replay else 'latest')", True),
        (
            "spark.readStream.format('kafka').option(k, 'earliest'); spark.readStream.format('kafka')",
            True,
        ),
    ],
)
def test_tells_whether_a_stream_may_skip_earlier_messages(tmp_path, code, expected):
    assert needs_of(tmp_path, code)["readsNewOnly"] is expected


def needs_of(folder, code, roots=(), conf=None, args=()):
    (folder / "job.py").write_text(code)
    return needs(str(folder / "job.py"), list(roots), conf or {}, list(args), str(folder))
