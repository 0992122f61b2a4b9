package org.apache.spark.sql.lakelab

import org.apache.spark.sql.{SparkSessionExtensions, SparkSessionExtensionsProvider}

class LineageExtension extends SparkSessionExtensionsProvider {
  override def apply(extensions: SparkSessionExtensions): Unit = ()
}
