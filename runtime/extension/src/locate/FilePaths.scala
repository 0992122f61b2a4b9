package org.apache.spark.sql.lakelab

import scala.util.Try

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.execution.datasources.HadoopFsRelation

/**
 * Which datasets paths stand for. A pattern, a partition's folder or a part file stands for the folder that holds it.
 */
object FilePaths {
  /** Folders in braces. Braces in a file's name choose among the files of one folder. */
  private val Alternatives = """(.*?/[^/{]*)\{([^{}]*)\}([^/]*)(/.*)?""".r
  private val PartFile = """part-(?:[mr]-)?\d{5}.*|\d{6}_\d+(?:_copy_\d+)?""".r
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
    val wholes = named(options, roots)
    if (options.contains("basePath") || !options.get("path").exists(isPattern)) wholes
    else {
      val matched = roots.map(folderOf).distinct
      lazy val conf = files.sparkSession.sessionState.newHadoopConfWithOptions(options)
      def wasWritten(folder: Path) =
        Try(folder.getFileSystem(conf).exists(new Path(folder, "_SUCCESS"))).getOrElse(false)
      val (own, others) =
        if (matched.size > MaxFoldersAsked) (Nil, matched)
        else matched.partition(folder => !wholes.contains(Dataset.at(folder, Dataset.Files)) && wasWritten(folder))
      datasetsAt(own) ++ wholes.filter(whole => own.isEmpty || datasetsAt(others).exists(whole.contains))
    }
  }

  /** Whether the path is only a part of the dataset that it stands for. */
  def isPart(path: Path): Boolean =
    isPattern(path.toUri.getPath) || path.getName.contains("=") || PartFile.matches(path.getName)

  private def datasetsAt(paths: Seq[Path]): Seq[Dataset] =
    paths.map(folderOf).map(Dataset.at(_, Dataset.Files)).distinct

  private def expanded(path: String): Seq[String] = path match {
    case Alternatives(before, choices, after, rest) if rest != null || !s"$choices$after".contains(".") =>
      choices.split(",", -1).toSeq.flatMap(choice => expanded(s"$before$choice$after${Option(rest).mkString}"))
    case _ => Seq(path)
  }

  private def folderOf(path: Path): Path =
    if (isPart(path) && path.getParent != null) folderOf(path.getParent) else path

  private def isPattern(path: String): Boolean = path.exists("*?[{".contains(_))
}
