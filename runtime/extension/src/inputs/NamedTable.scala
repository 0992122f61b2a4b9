package org.apache.spark.sql.lakelab

import java.io.FileNotFoundException
import java.util.Locale

import scala.util.Try

import org.apache.hadoop.fs.{FileStatus, Path}
import org.apache.hadoop.fs.s3a.UnknownStoreException

import org.apache.iceberg.spark.SparkCatalog
import org.apache.spark.sql.catalyst.TableIdentifier
import org.apache.spark.sql.catalyst.analysis.{UnresolvedIdentifier, UnresolvedNamespace}
import org.apache.spark.sql.catalyst.plans.logical.{LogicalPlan, SetCatalogAndNamespace}
import org.apache.spark.sql.catalyst.util.QuotingUtils
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.command.SetNamespaceCommand
import org.apache.spark.sql.execution.datasources.CreateTable

/** A table as a job names it, which may not be there. `parts` are its whole name, and `catalog` has the settings of an Iceberg catalog. */
final class NamedTable(val storage: Storage, val parts: Seq[String], val catalog: Option[Map[String, String]], isThere: => Boolean) {
  def exists: Boolean = Try(isThere).getOrElse(true)

  def sql: String = NamedTable.quoted(parts)

  /** None for a path. */
  def database: Option[Seq[String]] = Option.when(storage.format.isEmpty)(parts.init)
}

object NamedTable {
  /** None for a name whose table the lab could not make. */
  def apply(name: Seq[String], session: SparkSession): Option[NamedTable] = {
    val (analyzer, catalog) = (session.sessionState.analyzer, session.sessionState.catalog)
    def isPlain(namespace: Array[String], table: String) = namespace.length == 1 && (namespace :+ table).forall(_.matches("\\w+"))
    name match {
      case Seq(format, path) if format.equalsIgnoreCase("delta") && path.contains("/") =>
        Storage.ofPaths("delta", Seq(path), Map.empty, session).headOption.map(new NamedTable(_, name, None, hasData(path, session)))
      case analyzer.SessionCatalogAndIdentifier(_, own) if isPlain(own.namespace, own.name) && own.namespace.head != catalog.globalTempDatabase =>
        val table = TableIdentifier(own.name, own.namespace.headOption)
        Some(new NamedTable(Storage.ofName(table, session), table.nameParts, None, catalog.tableExists(table)))
      case analyzer.NonSessionCatalogAndIdentifier(iceberg: SparkCatalog, own) if isPlain(own.namespace, own.name) =>
        val parts = Seq(iceberg.name, own.namespace.head, own.name)
        Some(new NamedTable(Storage(parts.mkString(".").toLowerCase(Locale.ROOT), None), parts, Some(settingsOf(iceberg.name, session)), iceberg.tableExists(own)))
      case _ => None
    }
  }

  def ifMissing(name: Seq[String], session: SparkSession): Option[NamedTable] =
    if (session.sessionState.catalog.isTempView(name)) None else NamedTable(name, session).filterNot(_.exists)

  /** A table in the database that the statement needs to be there. */
  def neededBy(node: LogicalPlan, session: SparkSession): Option[NamedTable] = Some(node).collect {
    case name: UnresolvedIdentifier => name.nameParts
    case create: CreateTable => create.tableDesc.identifier.nameParts
    case use: SetNamespaceCommand => use.namespace :+ "any"
    case SetCatalogAndNamespace(UnresolvedNamespace(name, _)) if name.size > 1 || !session.sessionState.catalogManager.isCatalogRegistered(name.head) => name :+ "any"
  }.flatMap(NamedTable(_, session))

  def quoted(parts: Seq[String]): String = parts.map(QuotingUtils.quoteIdentifier).mkString(".")

  /** Whether a path or a pattern leads to anything that a reader would take. */
  def hasData(written: String, session: SparkSession): Boolean = Try {
    val path = new Path(written)
    val files = path.getFileSystem(session.sessionState.newHadoopConf())
    def holds(entry: FileStatus): Boolean =
      if (entry.isFile) entry.getLen > 0
      else files.listStatus(entry.getPath).exists(each => (!each.getPath.getName.matches("[._][^=]*") || each.getPath.getName == "_delta_log") && holds(each))
    Option(files.globStatus(path)).exists(_.exists(holds))
  }.recover { case _: FileNotFoundException | _: UnknownStoreException => false }.getOrElse(true)

  /** The job that loads the rows needs these. It has the lab's own already, and a saved scenario must hold no secret. */
  private def settingsOf(catalog: String, session: SparkSession): Map[String, String] = {
    val (conf, prefix) = (session.sessionState.conf, s"spark.sql.catalog.$catalog")
    val isLabs = catalog == "iceberg" && conf.getConfString(s"$prefix.uri", "").startsWith("jdbc:")
    val own = conf.getAllConfs.filter { case (key, _) => !isLabs && s"$key.".startsWith(s"$prefix.") }
    val hidden = conf.redactOptions(own)
    own.filter { case (key, value) => hidden(key) == value && !key.contains("credential") }
  }
}
