package org.apache.spark.sql.lakelab

import scala.util.Try

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.execution.datasources.HadoopFsRelation

/**
 * Which datasets paths stand for. A pattern, a partition's folder or a part file stands for the folder that holds it.
 *
 * Lakes also name whole datasets in the form of partitions, as in `domain=sales/dataset=orders`, and to merge two datasets
 * would make false edges. So a folder is taken for a partition only if its value is a number, a date or null, or if Spark
 * wrote it as one. The lab's graph adds the others to a dataset above them, once it knows of one.
 */
object FilePaths {
  /** Folders in braces. Braces in a file's name choose among the files of one folder. */
  private val Alternatives = """(.*?/[^/{]*)\{([^{}]*)\}([^/]*)(/.*)?""".r
  private val PartFile = """part-(?:[mr]-)?\d{5}.*|\d{6}_\d+(?:_copy_\d+)?""".r
  private val Slice = """[^=]+=(?:-?\d[\d\-:.%A_TZW ]*|true|false|__HIVE_DEFAULT_PARTITION__)""".r
  private val MaxFoldersAsked = 50

  def named(written: Map[String, String], roots: Seq[Path]): Seq[Dataset] = {
    val options = CaseInsensitiveMap(written)
    val named = options.get("basePath").orElse(options.get("path").filter(isPattern))
    datasetsAt(named.fold(roots.map(_.toString))(Seq(_)).flatMap(expanded).map(new Path(_)))
  }

  /** A pattern may also match folders that were each written as a dataset. Their `_SUCCESS` files tell. */
  def read(files: HadoopFsRelation): Seq[Dataset] = {
    val options = CaseInsensitiveMap(files.options)
    val roots = files.location.rootPaths
    lazy val conf = files.sparkSession.sessionState.newHadoopConfWithOptions(options)
    def wasWritten(folder: Path) =
      Try(folder.getFileSystem(conf).exists(new Path(folder, "_SUCCESS"))).getOrElse(false)
    def writtenWhole(dataset: Dataset) =
      dataset.location.flatMap(aboveKeyedFolders(_).find(wasWritten)).fold(dataset)(Dataset.at(_, Dataset.Files))
    val wholes = named(options, roots)
    if (options.contains("basePath")) wholes
    else if (!options.get("path").exists(isPattern))
      if (wholes.size > MaxFoldersAsked) wholes else wholes.map(writtenWhole).distinct
    else {
      val matched = roots.map(folderOf).distinct
      val (own, others) =
        if (matched.size > MaxFoldersAsked) (Nil, matched)
        else matched.partition(folder => !wholes.contains(Dataset.at(folder, Dataset.Files)) && wasWritten(folder))
      datasetsAt(own) ++ wholes.filter(whole => own.isEmpty || datasetsAt(others).exists(whole.contains))
    }
  }

  /** Whether the path is only a part of the dataset that it stands for. */
  def isPart(path: Path): Boolean =
    isPattern(path.toUri.getPath) || Slice.matches(path.getName) || PartFile.matches(path.getName)

  private def datasetsAt(paths: Seq[Path]): Seq[Dataset] =
    paths.map(folderOf).map(Dataset.at(_, Dataset.Files)).distinct

  private def expanded(path: String): Seq[String] = path match {
    case Alternatives(before, choices, after, rest) if rest != null || !s"$choices$after".contains(".") =>
      choices.split(",", -1).toSeq.flatMap(choice => expanded(s"$before$choice$after${Option(rest).mkString}"))
    case _ => Seq(path)
  }

  private def folderOf(path: Path): Path =
    if (isPart(path) && path.getParent != null) folderOf(path.getParent) else path

  /** The folders of which this one could be a partition, nearest first. */
  private def aboveKeyedFolders(path: Path): Seq[Path] =
    if (path.getName.contains("=") && path.getParent != null) path.getParent +: aboveKeyedFolders(path.getParent) else Nil

  private def isPattern(path: String): Boolean = path.exists("*?[{".contains(_))
}
