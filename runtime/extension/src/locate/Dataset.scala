package org.apache.spark.sql.lakelab

import java.io.File
import java.util.Locale

import org.apache.hadoop.fs.Path

/** Named by OpenLineage's conventions. Two are equal when their namespaces and names are. */
final case class Dataset(namespace: String, name: String)(
    val kind: String,
    val format: Option[String] = None,
    val table: Option[TableName] = None,
    val location: Option[Path] = None) {

  def isDelta: Boolean = format.contains("delta")

  def isMessage(path: Seq[String]): Boolean = kind == Dataset.Topic && (path == Seq("value") || path == Seq("key"))

  def contains(that: Dataset): Boolean = namespace == that.namespace && s"${that.name}/".startsWith(s"$name/")
}

/** `name` is `namespace.table`. */
final case class TableName(catalog: String, name: String)

object Dataset {
  val Table = "TABLE"
  val Topic = "TOPIC"
  val Files = "FILE"
  val Model = "MODEL"

  private val Unsaved = "unsaved-model"

  def at(path: Path, kind: String, format: Option[String] = None, table: Option[TableName] = None): Dataset = {
    val uri = path.toUri
    val (namespace, name) = Option(uri.getScheme).map(_.toLowerCase(Locale.ROOT)) match {
      case None | Some("file") => "file" -> new File(uri.getPath).getAbsolutePath
      case Some(scheme) =>
        val server = serverOf(scheme, Option(uri.getAuthority).mkString)
        val key = uri.getPath.stripPrefix("/")
        s"${scheme.replaceFirst("^s3[an]$", "s3")}://$server" -> (if (key.isEmpty) "/" else key)
    }
    Dataset(namespace, name)(kind, format, table, Some(path))
  }

  def delta(path: Path): Dataset = at(path, Table, Some("delta"))

  def model(path: String): Dataset = at(new Path(path), Model)

  /** Stands for a model in a flow until it is known where the model is kept. */
  def unsavedModel(id: String): Dataset = Dataset(Unsaved, id)(Model)

  def isUnsavedModel(dataset: Dataset): Boolean = dataset.namespace == Unsaved

  /** What stands before `@` is a login, except on Azure, where it is the container. */
  private def serverOf(scheme: String, authority: String): String =
    if (scheme.matches("(abfs|wasb)s?")) authority else authority.replaceFirst(".*@", "")
}
