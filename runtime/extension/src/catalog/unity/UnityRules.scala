package org.apache.spark.sql.lakelab

import org.apache.spark.sql.{SparkSession, SparkSessionExtensions}
import org.apache.spark.sql.catalyst.analysis.ResolvedNamespace
import org.apache.spark.sql.catalyst.expressions.{CurrentCatalog, CurrentDatabase, Literal}
import org.apache.spark.sql.catalyst.plans.logical.{AnalysisHelper, CreateNamespace, LogicalPlan}
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.connector.catalog.CatalogV2Util
import org.apache.spark.sql.execution.command.CreateDatabaseCommand

/** All of these do nothing unless the session has `UnityNames.Setting`. */
private object UnityRules {
  def inject(extensions: SparkSessionExtensions): Unit = {
    extensions.injectParser(new UnityParser(_, _))
    // These rules alone run before Spark looks a name up, and they also see what Delta's parser has made.
    extensions.injectHintResolutionRule(new StoredNames(_))
    extensions.injectHintResolutionRule(new TableHints(_))
    extensions.injectPostHocResolutionRule(new CurrentNames(_))
    extensions.injectPostHocResolutionRule(_ => NewSchemas)
    extensions.injectCheckRule(_ => LaterFiles)
  }

  private final class StoredNames(session: SparkSession) extends Rule[LogicalPlan] {
    private val names = new UnityNames(session)
    private val translated = new NamesInPlans(names.table, names.schema)

    override def apply(plan: LogicalPlan): LogicalPlan = if (names.isOn) translated.in(plan) else plan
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
