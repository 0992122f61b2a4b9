"""What a job's jar says about itself."""

import re
import zipfile
from typing import Any

# Scala 2.13 has none of these, and code that 2.12 compiled can hardly avoid them.
BEFORE_2_13 = re.compile(
    rb"scala/(Serializable\b|collection/(TraversableOnce|TraversableLike|GenTraversable|generic/CanBuildFrom"
    rb"|mutable/(WrappedArray|ArrayOps)))"
)


def describe_jar(file: str, main_class: str | None) -> dict[str, Any]:
    with zipfile.ZipFile(file) as jar:
        names = jar.namelist()

        def text(name: str) -> str:
            return jar.read(name).decode(errors="replace") if name in names else ""

        manifest = re.sub(r"\r?\n ", "", text("META-INF/MANIFEST.MF"))
        main_class = main_class or next(iter(re.findall(r"^Main-Class: *(\S+)", manifest, re.MULTILINE)), None)
        path = (main_class or "").replace(".", "/")
        package = path.rpartition("/")[0]
        own = (name for name in names if name.endswith(".class") and name.rpartition("/")[0] == package)
        stated = re.search(r"^version.number=(2\.\d+)", text("library.properties"), re.MULTILINE)
        named = re.search(r"_(2\.1[0-2])(?!\d)[^/]*$", file)
        is_old = any(BEFORE_2_13.search(jar.read(name)) for name in own)
        scala = stated[1] if stated else named[1] if named else "2.12" if is_old else None
        return {"mainClass": main_class, "hasClass": f"{path}.class" in names, "scala": scala}
