package org.apache.spark.sql.lakelab

import java.net.URI

import org.apache.hadoop.conf.Configuration
import org.apache.hadoop.fs.Path
import org.apache.spark.SparkConf
import org.apache.spark.sql.SparkSession
import org.apache.spark.sql.catalyst.analysis.DatabaseAlreadyExistsException
import org.apache.spark.sql.catalyst.catalog._
import org.apache.spark.sql.catalyst.util.StringUtils
import org.apache.spark.sql.internal.StaticSQLConf

/**
 * A name whose location is in a run's scope belongs to that run, so that a scenario can run twice, and twice at once. The
 * metastore keeps such names in a twin of their database, `shop__run_ID`, which only that run sees, and as `shop`.
 * src/datasets/catalog reads the twins too.
 */
private final class RunNames(client: => ExternalCatalog, conf: SparkConf, hadoop: Configuration) extends PassedOnCalls {
  private val Twin = "(.*)__run_(\\w*)".r
  private val Default = SessionCatalog.DEFAULT_DATABASE

  override protected def hive: ExternalCatalog = client

  override protected def stored(db: String): Seq[String] = Some(existing(db)).filter(_.nonEmpty).getOrElse(Seq(db))

  override protected def holder(db: String, table: String): String = if (hive.tableExists(twinOf(db), table)) twinOf(db) else db

  /** Hive would take the emptied `_temporary/0` for a partition. */
  override protected def tidied(path: String): String = {
    val leftOver = new Path(path, "_temporary")
    TableFolders.removeIfEmptied(leftOver.getFileSystem(hadoop), leftOver)
    path
  }

  override def databaseExists(db: String): Boolean = db == Default || UnityNames.isUnitySchema(db) || existing(db).nonEmpty

  override def listTables(db: String, pattern: String): Seq[String] = if (isTakenAsGiven(db)) Nil else super.listTables(db, pattern)

  override def listTables(db: String): Seq[String] = if (isTakenAsGiven(db)) Nil else super.listTables(db)

  override def setCurrentDatabase(db: String): Unit = if (!isTakenAsGiven(db)) super.setCurrentDatabase(db)

  override def dropDatabase(db: String, mayLack: Boolean, cascade: Boolean): Unit =
    if (!isTakenAsGiven(db)) super.dropDatabase(db, mayLack, cascade)

  override def functionExists(db: String, name: String): Boolean = !isTakenAsGiven(db) && super.functionExists(db, name)

  override def listFunctions(db: String, pattern: String): Seq[String] = if (isTakenAsGiven(db)) Nil else super.listFunctions(db, pattern)

  override def createFunction(db: String, function: CatalogFunction): Unit = {
    if (isTakenAsGiven(db)) createDatabase(getDatabase(db), true)
    super.createFunction(db, function)
  }

  /** As on plain Spark, the tables of `default` lie in the job's own warehouse. */
  override def getDatabase(db: String): CatalogDatabase =
    if (db == Default) CatalogDatabase(db, "default database", warehouse.toUri, Map.empty)
    else if (isTakenAsGiven(db)) CatalogDatabase(db, "", folderOf(db).toUri, Map.empty)
    else {
      val found = hive.getDatabase(stored(db).head)
      found.copy(name = db, properties = found.properties - Settings.Run)
    }

  override def listDatabases(): Seq[String] = {
    val own = run
    hive.listDatabases().collect { case Twin(db, `own`) => db; case db if !Twin.matches(db) => db }.distinct.sorted
  }

  override def listDatabases(pattern: String): Seq[String] = StringUtils.filterPattern(listDatabases(), pattern)

  override def createDatabase(wanted: CatalogDatabase, mayExist: Boolean): Unit = {
    val db = wanted.name
    // An earlier run leaves its database behind, with no table that this one sees, when all its tables were its own.
    def isLeftOver = hive.listTables(db).isEmpty && hive.getDatabase(db).properties.get(Settings.Run).exists(_ != run)
    if (isInScope(wanted.locationUri)) hive.createDatabase(wanted.copy(name = twinOf(db)), mayExist)
    else if (existing(db).isEmpty) hive.createDatabase(wanted.copy(properties = wanted.properties + (Settings.Run -> run)), true)
    else if (!mayExist && (hive.databaseExists(twinOf(db)) || !isLeftOver)) throw new DatabaseAlreadyExistsException(db)
  }

  override def createTable(wanted: CatalogTable, mayExist: Boolean): Unit = {
    val db = wanted.database
    val table =
      if (wanted.tableType == CatalogTableType.VIEW || wanted.storage.locationUri.nonEmpty) wanted
      else wanted.withNewStorage(locationUri = Some(new Path(new Path(getDatabase(db).locationUri), wanted.identifier.table).toUri))
    // A view has no location, and in a run that has names of its own it probably reads them.
    if (table.storage.locationUri.fold(hive.listDatabases(twinOf("*")).nonEmpty)(isInScope)) {
      if (!hive.databaseExists(twinOf(db))) hive.createDatabase(twinFor(db), true)
      hive.createTable(moved(table, twinOf(db)), mayExist)
    } else {
      // So far the database may have been only the run's.
      if (!hive.databaseExists(db)) hive.createDatabase(getDatabase(db).copy(locationUri = folderOf(db).toUri), true)
      hive.createTable(table, mayExist)
    }
  }

  /** Hive knows no location of a table whose format it cannot read, and would leave its folder in a job's own warehouse. */
  override def dropTable(db: String, table: String, mayLack: Boolean, purge: Boolean): Unit = {
    val folder = managedFolder(db, table)
    hive.dropTable(holder(db, table), table, mayLack, purge)
    folder.foreach(each => TableFolders.delete(each.getFileSystem(hadoop), each))
  }

  override def renameTable(db: String, table: String, to: String): Unit = {
    val folder = managedFolder(db, table)
    // SeaweedFS cannot copy an empty folder, such as one in a Delta log.
    folder.foreach(each => TableFolders.removeIfEmptied(each.getFileSystem(hadoop), each))
    hive.renameTable(holder(db, table), table, to)
    // Hive has moved the folder only if it lay where Hive would have put it.
    for (old <- folder; now <- managedFolder(db, to) if old != now; files = old.getFileSystem(hadoop))
      if (!TableFolders.removeIfEmptied(files, old)) moveRows(old, db, to)
  }

  private def moveRows(old: Path, db: String, name: String): Unit = {
    val files = old.getFileSystem(hadoop)
    val beside = new Path(old.getParent, name)
    val folder = if (TableFolders.removeIfEmptied(files, beside) && files.rename(old, beside)) beside else old
    alterTable(getTable(db, name).withNewStorage(locationUri = Some(folder.toUri)))
    TableFolders.removeIfEmptied(files, old)
  }

  private def managedFolder(db: String, table: String): Option[Path] =
    Option
      .when(tableExists(db, table))(getTable(db, table))
      .collect { case found if found.tableType == CatalogTableType.MANAGED => new Path(found.location) }

  /** The warm server serves many runs, each in a session of its own. */
  private def run: String =
    SparkSession.getActiveSession.flatMap(_.conf.getOption(Settings.Run)).getOrElse(conf.get(Settings.Run, "")).toLowerCase.filter(_.isLetterOrDigit)

  private def warehouse = new Path(conf.get(StaticSQLConf.WAREHOUSE_PATH))

  private def folderOf(db: String): Path = UnityNames.folderOf(db).fold(new Path(warehouse, s"$db.db"))(new Path(_))

  private def twinOf(db: String) = s"${db}__run_$run"

  private def twinFor(db: String): CatalogDatabase = getDatabase(db).copy(name = twinOf(db))

  private def isInScope(location: URI): Boolean = run.nonEmpty && s"${location.getPath}/".contains(s"/runs/$run/")

  /** A workspace's schemas are made by its administrators, so a job may use one that the lab has not seen yet. */
  private def isTakenAsGiven(db: String): Boolean = UnityNames.isUnitySchema(db) && existing(db).isEmpty

  private def existing(db: String): Seq[String] = Seq(twinOf(db), db).filter(hive.databaseExists)
}
