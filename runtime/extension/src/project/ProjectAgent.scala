package org.apache.spark.sql.lakelab

import java.lang.instrument.Instrumentation

import scala.collection.mutable

/** Applies a project's rules in a JVM. With the option `jar` it also does what Python does for a script. */
object ProjectAgent {
  // A job inside a command inherits the command's agent, and may name it again.
  private val installed = mutable.Set.empty[AnyRef]

  def premain(options: String, instrumentation: Instrumentation): Unit = {
    if (installed.add(SocketHooks)) SocketHooks.install(instrumentation)
    if (options == "jar" && installed.add(JarHooks)) JarHooks.install(instrumentation)
  }
}
