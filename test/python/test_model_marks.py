import json
import re
import sys
import zipfile
from base64 import b64decode

import pytest
from pyspark.ml import Estimator, Model, Pipeline, PipelineModel, Transformer
from pyspark.ml.param.shared import HasInputCol, HasLabelCol, HasOutputCol
from pyspark.ml.tuning import CrossValidatorModel

from lakelab_runtime.model_columns import columns_read, columns_written
from lakelab_runtime.patches import model_marks
from lakelab_runtime.patches.patching import after_import


class Frame:
    """A stand-in for a DataFrame, which keeps the marks that it is given."""

    def __init__(self):
        self.marks = []

    def isLocal(self):
        return False

    def where(self, condition):
        self.marks.append(json.loads(b64decode(re.fullmatch(r"'lakelab-mark:(.*)' is not null", condition)[1])))
        return self


class Hasher(Transformer, HasInputCol, HasOutputCol):
    def _transform(self, dataset):
        return dataset


class Learned(Hasher, Model, HasLabelCol):
    pass


class Learner(Estimator):
    def _fit(self, dataset):
        return Learned()._set(inputCol="hashed", labelCol="is_fraud", outputCol="score")


@pytest.fixture(scope="module")
def pipeline():
    model_marks.install()
    return Pipeline(stages=[Hasher()._set(inputCol="amount", outputCol="hashed"), Learner()])


def test_a_pipeline_is_marked_once_and_not_for_each_stage(pipeline):
    training, scoring = Frame(), Frame()
    pipeline.fit(training).transform(scoring)
    (fit,) = training.marks
    assert fit == {"mark": "fit", "model": fit["model"], "columns": ["amount", "is_fraud"]}
    assert scoring.marks == [{**fit, "mark": "use", "outputs": ["score"]}]


def test_each_fit_is_another_model_and_its_stages_belong_to_it(pipeline):
    first, second = pipeline.fit(Frame()), pipeline.fit(Frame())
    assert model_marks.id_of(first) != model_marks.id_of(second)
    assert model_marks.id_of(PipelineModel([first.stages[-1]])) == model_marks.id_of(first)


def test_a_transformer_that_learned_nothing_is_not_marked(pipeline):
    model = pipeline.fit(Frame())
    assert model.stages[0].transform(Frame()).marks == []


def test_a_tuned_model_has_the_columns_of_its_best(pipeline):
    tuned = CrossValidatorModel(pipeline.fit(Frame()))
    assert (columns_read(tuned), columns_written(tuned)) == (["amount", "is_fraud"], ["score"])


def test_a_mark_that_cannot_be_sent_does_not_fail_the_job(pipeline):
    assert pipeline.fit("no frame").transform("no frame") == "no frame"


def test_after_import_adapts_only_the_named_module_of_a_zip_file(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "zipped.zip", "w") as archive:
        archive.writestr("zipped_wanted.py", "import zipped_sibling\nREADY = True")
        archive.writestr("zipped_sibling.py", "")
    monkeypatch.syspath_prepend(tmp_path / "zipped.zip")
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    seen = []
    after_import("zipped_wanted", lambda: seen.append(sys.modules["zipped_wanted"].READY))
    assert seen == []
    __import__("zipped_wanted")
    assert seen == [True]
