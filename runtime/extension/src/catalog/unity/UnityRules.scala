package org.apache.spark.sql.lakelab

import org.apache.spark.sql.{classic, SparkSession, SparkSessionExtensions}
import org.apache.spark.sql.catalyst.analysis.ResolvedNamespace
import org.apache.spark.sql.catalyst.catalog.CatalogDatabase
import org.apache.spark.sql.catalyst.expressions.{CurrentCatalog, CurrentDatabase, Literal, SemiStructuredExtract}
import org.apache.spark.sql.catalyst.plans.logical.{AnalysisHelper, CreateNamespace, DropTable, DropView, LogicalPlan}
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.connector.catalog.CatalogV2Util
import org.apache.spark.sql.execution.command.CreateDatabaseCommand

/** All of these do nothing unless the session has `UnityNames.Setting`, or for Glue that of `DashedNames`. */
private object UnityRules {
  def inject(extensions: SparkSessionExtensions): Unit = {
    extensions.injectParser(new UnityParser(_, _))
    // These rules alone run before Spark looks a name up, and they also see what Delta's parser has made.
    extensions.injectHintResolutionRule(new StoredNames(_))
    extensions.injectHintResolutionRule(session => new LegacySchemas(session.asInstanceOf[classic.SparkSession]))
    extensions.injectHintResolutionRule(new TableHints(_))
    extensions.injectResolutionRule(_ => JsonMembers)
    extensions.injectResolutionRule(new ChangesWithSubqueries(_))
    extensions.injectPostHocResolutionRule(new CurrentNames(_))
    extensions.injectPostHocResolutionRule(_ => NewSchemas)
    extensions.injectCheckRule(_ => LaterFiles)
  }

  def withStoredNames(plan: LogicalPlan, session: SparkSession): LogicalPlan = new StoredNames(session)(plan)

  private final class StoredNames(session: SparkSession) extends Rule[LogicalPlan] {
    private val names = new UnityNames(session)
    private val dashed = new DashedNames(session)
    // By these very functions `NamesInPlans` knows the IDENTIFIER(…) that it has met, and so the rule comes to an end.
    private val table: Seq[String] => Seq[String] = names.table
    private val dashedTable: Seq[String] => Seq[String] = dashed.table

    override def apply(plan: LogicalPlan): LogicalPlan =
      if (names.isOn) new NamesInPlans(table, names.schema, new QualifiedColumns(plan, names).translated.orElse(members)).in(plan)
      else if (dashed.isOn) new NamesInPlans(dashedTable, dashed.schema).in(plan)
      else plan

    private val members: PartialFunction[Any, Any] = { case SemiStructuredExtract(column, path) => JsonMember(column, path) }
  }

  /** A workspace's administrators make the schemas of `hive_metastore` too, so one is made when a job uses it or creates a table in it. */
  private final class LegacySchemas(session: classic.SparkSession) extends Rule[LogicalPlan] {
    private val names = new UnityNames(session)

    override def apply(plan: LogicalPlan): LogicalPlan = {
      def catalog = session.sessionState.catalog
      if (names.isOfDatabricks && !plan.isInstanceOf[DropTable] && !plan.isInstanceOf[DropView])
        for (table <- plan.flatMap(NamedTable.neededBy(_, session)) if table.catalog.isEmpty; Seq(database) <- table.database if !catalog.databaseExists(database))
          catalog.createDatabase(CatalogDatabase(database, "", catalog.getDefaultDBPath(database), Map.empty), ignoreIfExists = true)
      plan
    }
  }

  /** `RunNames` says that every such schema exists, and Spark's usual command would then make none. */
  private object NewSchemas extends Rule[LogicalPlan] {
    override def apply(plan: LogicalPlan): LogicalPlan = plan match {
      case CreateNamespace(ResolvedNamespace(catalog, Seq(database), _), mayExist, properties)
          if CatalogV2Util.isSessionCatalog(catalog) && UnityNames.isUnitySchema(database) =>
        val others = properties -- Seq("location", "comment")
        val location = properties.get("location").orElse(UnityNames.folderOf(database))
        CreateDatabaseCommand(database, mayExist, location, properties.get("comment"), others)
      case _ => plan
    }
  }

  private final class CurrentNames(session: SparkSession) extends Rule[LogicalPlan] {
    private val names = new UnityNames(session)

    override def apply(plan: LogicalPlan): LogicalPlan = if (!names.isOn) plan else names.currentCatalog.fold(plan) { catalog =>
      AnalysisHelper.allowInvokingTransformsInAnalyzer(plan.transformAllExpressionsWithSubqueries {
        case _: CurrentCatalog => Literal(catalog)
        case _: CurrentDatabase => Literal(UnityNames.written(session.sessionState.catalog.getCurrentDatabase)._2)
      })
    }
  }
}
