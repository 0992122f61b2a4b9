"""Marks where an MLlib model is fitted, saved, loaded and used: Spark's plans show only the files of its stages."""

import os
import re
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from pyspark.ml import Estimator, Model, Transformer
from pyspark.ml.util import MLReader, MLWritable, MLWriter
from pyspark.sql import DataFrame, SparkSession

from lakelab_runtime.marks import marked, send_mark
from lakelab_runtime.model_columns import columns_read, columns_written, parts_of
from lakelab_runtime.patches.patching import around

Call = Callable[..., Any]
MODEL_ID = "_lakelab_model"

inside = threading.local()


def install() -> None:
    wrap_everywhere(Estimator, fit)
    wrap_everywhere(Transformer, transform)
    wrap_everywhere(MLWritable, write)
    wrap_everywhere(MLWriter, save)
    wrap_everywhere(MLReader, load)


def fit(original: Call, estimator: object, dataset: DataFrame, *args: Any, **kwargs: Any) -> object:
    fitted = original(estimator, dataset, *args, **kwargs)
    with suppress(Exception):
        for model in fitted if isinstance(fitted, list) else [fitted]:
            send_mark(dataset, mark="fit", model=identify(model), columns=columns_read(model))
    return fitted


def transform(original: Call, model: object, *args: Any, **kwargs: Any) -> object:
    result = original(model, *args, **kwargs)
    with suppress(Exception):
        if model_id := id_of(model):
            return marked(
                result, mark="use", model=model_id, columns=columns_read(model), outputs=columns_written(model)
            )
    return result


def write(original: Call, model: object) -> object:
    writer = original(model)
    with suppress(Exception):
        setattr(writer, MODEL_ID, id_of(model) or identify(model))
    return writer


def save(original: Call, writer: object, path: str) -> None:
    facts = {"model": getattr(writer, MODEL_ID, ""), "path": path}
    announce(mark="saving", **facts)
    try:
        original(writer, path)
    except BaseException as error:
        announce(mark="saved", error=str(error).partition("\n")[0] or type(error).__name__, **facts)
        raise
    announce(mark="saved", **facts)


def load(original: Call, reader: object, path: str) -> object:
    model = original(reader, path)
    if isinstance(model, Model):
        announce(mark="load", model=identify(model), path=path)
    return model


def announce(path: str, **facts: object) -> None:
    with suppress(Exception):
        place = path if re.match(r"[A-Za-z][\w+.-]*:", path) else os.path.abspath(path)
        send_mark(SparkSession.active().range(0), path=place, **facts)


def identify(model: object) -> str:
    """Its parts share the id, so that saving `bestModel` or a last stage saves this model."""
    model_id = uuid.uuid4().hex
    for part in parts_of(model):
        if part is model or (isinstance(part, Model) and not hasattr(part, MODEL_ID)):
            setattr(part, MODEL_ID, model_id)
    return model_id


def id_of(model: object) -> str | None:
    ids: Iterator[str | None] = (getattr(part, MODEL_ID, None) for part in parts_of(model))
    return next(filter(None, ids), None)


def wrap_everywhere(base: Any, wrapper: Call) -> None:
    """Wraps the method of the wrapper's name in a class and in all that override it, now or later."""

    def outermost(original: Call, *args: Any, **kwargs: Any) -> object:
        # A pipeline fits, saves and runs its stages through these same methods.
        if getattr(inside, "model", False):
            return original(*args, **kwargs)
        inside.model = True
        try:
            return wrapper(original, *args, **kwargs)
        finally:
            inside.model = False

    def wrap(owner: Any) -> None:
        if wrapper.__name__ in vars(owner):
            around(owner, wrapper.__name__)(outermost)
        for subclass in owner.__subclasses__():
            wrap(subclass)

    def wrap_new(subclass: Any, /, **options: Any) -> None:
        # Generic, among others, has its own say about subclasses.
        super(base, subclass).__init_subclass__(**options)
        wrap(subclass)

    wrap(base)
    base.__init_subclass__ = classmethod(wrap_new)
