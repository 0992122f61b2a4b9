package org.apache.spark.sql.lakelab

import scala.collection.mutable
import scala.util.{Random, Try}

import org.apache.spark.sql.catalyst.catalog.HiveTableRelation
import org.apache.spark.sql.catalyst.expressions.Literal
import org.apache.spark.sql.catalyst.plans.logical.{Limit, LogicalPlan}
import org.apache.spark.sql.catalyst.types.DataTypeUtils
import org.apache.spark.sql.catalyst.util.{CharVarcharUtils, MetadataColumnHelper, QuotingUtils}
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.datasources.LogicalRelation
import org.apache.spark.sql.types.{DataType, StringType, StructType}

/** The missing and empty tables that a study has met. */
final class Tables(val brief: Brief, firstNumber: Int) {
  private val byPlace = mutable.LinkedHashMap.empty[String, Table]
  /** With the format in which it has rows: a CSV file's header is a row of text. */
  private val full = mutable.Set.empty[(String, Option[String])]
  /** The columns of what the job has written so far. What it reads back is no input. */
  private val written = mutable.LinkedHashMap.empty[Dataset, StructType]
  /** The queries that have passed all the columns of an inferred input on to a dataset. */
  private val openWriters = mutable.Map.empty[Dataset, LogicalPlan]
  /** By a table and the name of its column, the tables that might have that column instead. */
  private val guessedOwners = mutable.Map.empty[(Table, String), Seq[Table]]
  private val ownReads = mutable.Set.empty[Table]
  val wanted = new WantedRows(brief, firstNumber, byPlace.values, ownReads)
  /** The tables that a statement of the job's has made. */
  val defined = mutable.Set.empty[String]
  val databases = mutable.LinkedHashSet.empty[String]
  /** The settings of the Iceberg catalogs that these tables and databases are in. */
  val catalogs = mutable.Map.empty[String, String]

  def at(place: String): Table = byPlace(place)

  /** All but the rows. */
  def outline: Any = (databases.size, byPlace.values.map(table => (table.schema, table.isOutput, table.isMissing, table.isPartitioned)).toList)

  def madeBefore(storage: Storage): Option[MadeBefore] = brief.made.find(_.place == storage.place)

  def missing(name: NamedTable): Table = {
    name.catalog.foreach(catalogs ++= _)
    missing(name.storage, None)
  }

  def missing(storage: Storage, readAs: Option[StructType]): Table = {
    val own = written.collectFirst { case (dataset, columns) if storage.dataset.exists(dataset.contains) => columns }
    val isNew = !byPlace.contains(storage.place)
    val table = register(storage, readAs.map(Table.FromReader -> _).orElse(own.map(Table.FromStore -> _)))
    if (isNew && own.nonEmpty) ownReads += table
    table.isMissing = true
    table
  }

  /** The table that a leaf reads, if it is empty or its rows were made up. */
  def readBy(leaf: LogicalPlan, session: SparkSession): Option[Table] = {
    // To learn a CSV file's columns, Spark first reads it as text.
    def isOtherFormat(storage: Storage) = storage.format.nonEmpty && madeBefore(storage).exists(_.format != storage.format)
    // The job will define such a table again, so only its folder can be given rows.
    def filesOrTable(storage: Storage) = Storage.ofExternal(leaf, session).filter(_ => defined(storage.place)).getOrElse(storage)
    val storages = Storage.of(leaf, session).map(filesOrTable).filterNot(each => isOtherFormat(each) || isWritten(each))
    val own = Some(storages.filter(each => byPlace.contains(each.place) || madeBefore(each).nonEmpty)).filter(_.nonEmpty).getOrElse(storages.take(1).filter(isEmpty(_, leaf, session)))
    Tables.leaderOf(own.map(register(_, Some(Table.FromStore -> Tables.storedColumnsOf(leaf)))))
  }

  /** The table that a merge's leaf reads, unless it had rows before the job wrote any. */
  def mergedInto(leaf: LogicalPlan, session: SparkSession): Option[Table] = Storage.of(leaf, session).headOption.collect {
    case storage if madeBefore(storage).nonEmpty || !full(storage.place -> storage.format) && (isWritten(storage) || isEmpty(storage, leaf, session)) =>
      if (!storage.place.contains("/")) NamedTable(storage.place.split('.').toSeq, session).flatMap(_.catalog).foreach(catalogs ++= _)
      register(storage, Some(Table.FromStore -> Tables.storedColumnsOf(leaf)))
  }

  private def isWritten(storage: Storage): Boolean = storage.dataset.exists(own => written.keys.exists(_.contains(own)))

  private def isEmpty(storage: Storage, leaf: LogicalPlan, session: SparkSession): Boolean = !full(storage.place -> storage.format) && {
    val hasRows = Try(new Evaluator(session).rows(Limit(Literal(1), if (leaf.isStreaming) Storage.batchOf(storage, leaf, session) else leaf)).nonEmpty).getOrElse(true)
    if (hasRows) full += storage.place -> storage.format
    !hasRows
  }

  def register(storage: Storage, read: Option[(String, StructType)]): Table = {
    val known = for (each <- brief.knownAt(storage.place) if !read.exists(_._1 == Table.Inferred); columns <- each.schema) yield each.source -> columns
    val before = madeBefore(storage).map(each => each.source -> DataType.fromJson(each.schema).asInstanceOf[StructType])
    val table = byPlace.getOrElseUpdate(storage.place, {
      val (source, columns) = before.orElse(read.map { case (source, columns) => known.fold(source)(_._1) -> typed(columns, known.map(_._2)) }).orElse(known).getOrElse(Table.Inferred -> new StructType)
      val made = new Table(storage, source, Tables.withoutLengths(columns), brief)
      made.isOutput = madeBefore(storage).exists(_.isOutput)
      made.isMissing = before.nonEmpty
      for (earlier <- madeBefore(storage)) {
        made.format = earlier.format.orElse(made.format)
        made.partitions = earlier.partitionBy.getOrElse(made.partitions)
      }
      (known.map(_._2) ++ Option.when(source == Table.FromReader)(columns)).foreach(made.heedNotNull)
      made
    })
    for ((_, columns) <- read) table.addColumns(Tables.withoutLengths(columns))
    table
  }

  /** A column that was only guessed to be one table's is taken back once a rival surely has it, since its name would be ambiguous. */
  def noteOwner(table: Table, column: String, rivals: Seq[Table]): Unit = {
    val name = column.toLowerCase
    if (rivals.nonEmpty) guessedOwners(table -> name) = rivals
    else for (((other, `name`), others) <- guessedOwners.toSeq if others.contains(table)) {
      guessedOwners -= other -> name
      other.setColumns(StructType(other.schema.filterNot(_.name.equalsIgnoreCase(name))))
      wanted.areMisguided = true
    }
  }

  def openWriterOf(storage: Storage): Option[LogicalPlan] = writtenAt(storage).map(openWriters)

  def keepWriter(storage: Storage, query: LogicalPlan): Unit = for (dataset <- writtenAt(storage)) openWriters(dataset) = query

  private def writtenAt(storage: Storage): Option[Dataset] = openWriters.keys.find(dataset => storage.dataset.exists(dataset.contains))

  /** For a dataset with an open writer. It gets no rows, and only takes the names that later jobs use. */
  def readBack(storage: Storage, columns: StructType): Option[Table] = {
    val isNew = !byPlace.contains(storage.place) && madeBefore(storage).isEmpty
    val table = register(storage, Some(Table.Inferred -> columns))
    if (isNew) ownReads += table
    Some(table).filter(_.isInferred)
  }

  /** `query` is as the job made it, with its stand-ins. */
  def noteWriter(query: LogicalPlan, target: Dataset): Unit = if (new ColumnGuesses(this, identity).isOpen(query)) openWriters(target) = query

  /** A job that fills a table from others does not need it to have rows, though it may look at what is there. */
  def noteWrite(query: LogicalPlan, target: Dataset): Unit = {
    written(target) = query.schema
    val read = Study.inputsOf(query)
    for (table <- byPlace.values if table.datasets.exists(target.contains) && read != Seq(table)) {
      if (table.isInferred && table.isMissing && !table.isOutput) table.setColumns(StructType((query.schema ++ table.schema).distinctBy(_.name.toLowerCase)))
      table.isOutput = true
      if (target.isDelta) table.format = target.format
    }
  }

  /** Whether the job has shown anything that the rows of its last run were not made for. */
  private def hasNews: Boolean = databases.nonEmpty || wanted.hasNewShape ||
    listed.filterNot(_.isJobsOwn).exists(table => !madeBefore(table.storage).exists(before => before.schema == table.schema.json && before.isOutput == table.isOutput))

  def makeRows(session: SparkSession, withGivenRows: LogicalPlan => LogicalPlan): Unit = if (hasNews) wanted.make(session, withGivenRows)

  /** src/inputs/made-inputs.ts describes this. */
  def json: Json.Object = wanted.json ++ Json(
    "hasNews" -> hasNews,
    "databases" -> databases.toSeq,
    "catalogs" -> catalogs.toMap,
    "tables" -> listed.map(_.withSomeColumns).map { table =>
      for (leader <- table.follows) if (table.isInferred) table.setColumns(leader.schema) else table.addColumns(leader.schema)
      if (madeBefore(table.storage).isEmpty) table.putKeyFirst()
      // A job that only counts or collects a table, or whose writes are still to come, must find some rows in it.
      val isUnasked = !table.isOutput && table.follows.isEmpty && !table.rows.exists(_.purpose == Purpose.Through) && table.stored.nonEmpty
      val rows = (if (isUnasked) Solution.unasked(table, new Random(brief.seed)) else Nil) ++ table.rows
      Json(
        "place" -> table.storage.place,
        "source" -> table.source,
        "isOutput" -> table.isOutput,
        "isJobsOwn" -> Option.when(table.isJobsOwn)(true),
        "format" -> table.format,
        "partitionBy" -> Some(table.partitionBy).filter(_.nonEmpty),
        "schema" -> table.schema.json,
        "columns" -> table.stored.map(column => s"${QuotingUtils.quoteIfNeeded(column.name)} ${column.dataType.catalogString}").mkString(", "),
        "header" -> MadeRow.headerOf(table),
        "isList" -> Option.when(table.storage.format.contains("json") && table.storage.isOn("multiLine"))(true),
        "rows" -> rows.map(row => Json("purpose" -> row.purpose.toString, "line" -> row.line)))
    })

  private def listed: Seq[Table] = byPlace.values.toSeq.filter(table => !ownReads(table) && (table.isMissing || !table.isOutput || table.rows.nonEmpty))

  /** A reader of text gives each column as a string, whatever it is declared to hold. */
  private def typed(read: StructType, declared: Option[StructType]): StructType = StructType(read.map { column =>
    declared.flatMap(_.find(_.name.equalsIgnoreCase(column.name))).filter(_ => column.dataType == StringType).fold(column)(own => column.copy(dataType = own.dataType))
  })
}

object Tables {
  /** Of the paths that one reader takes together, each must be there, and the first gets the rows. */
  def leaderOf(together: Seq[Table]): Option[Table] = {
    for (other <- together.drop(1) if other ne together.head) other.follows = together.headOption
    together.headOption
  }

  /** Once Spark pads a `char(2)` that it reads, the leaf's own column no longer has the length. */
  private def storedColumnsOf(leaf: LogicalPlan): StructType = {
    val stored = leaf match {
      case read: LogicalRelation => read.relation.schema
      case read: HiveTableRelation => read.tableMeta.schema
      case _ => leaf.schema
    }
    StructType(DataTypeUtils.fromAttributes(leaf.output.filterNot(_.isMetadataCol)).filter(_.name != "_metadata").map(column => stored.find(own => own.name == column.name && column.dataType == StringType).getOrElse(column)))
  }

  /** The length of a `varchar(10)` stays in the column's metadata. */
  private def withoutLengths(columns: StructType): StructType = CharVarcharUtils.replaceCharVarcharWithStringInSchema(columns)
}
