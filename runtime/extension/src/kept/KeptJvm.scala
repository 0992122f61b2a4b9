package org.apache.spark.sql.lakelab

import java.io.{BufferedReader, InputStream, InputStreamReader}
import java.nio.charset.StandardCharsets.UTF_8

import scala.jdk.CollectionConverters._
import scala.util.Try

import com.fasterxml.jackson.databind.{JsonNode, ObjectMapper}
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.api.python.Py4JServer
import org.apache.spark.deploy.SparkHadoopUtil
import org.apache.spark.executor.IsolatedSessionState
import org.apache.spark.util.MutableURLClassLoader

/**
 * A JVM that serves one classic job after another. The lab (src/spark/classic/kept-jvm.ts) sends it a line of JSON on
 * standard input for each step, and it ends when that closes.
 */
object KeptJvm {
  /** Answers share standard output with the job, so that they come after what it printed. */
  private val AnswerMark = "\u0001lakelab "
  private val mapper = new ObjectMapper
  private val out = System.out
  private var loader = newLoader()

  def main(args: Array[String]): Unit =
    try serve()
    catch { case error: Throwable => error.printStackTrace() }
    finally System.exit(0)

  private def serve(): Unit = {
    val orders = new BufferedReader(new InputStreamReader(System.in, UTF_8))
    System.setIn(InputStream.nullInputStream)
    // It keeps the settings that it first sees, which must be no job's.
    SparkHadoopUtil.get
    var job = Option.empty[(Py4JServer, JobTraces)]
    for (order <- Iterator.continually(orders.readLine()).takeWhile(_ != null).map(mapper.readTree)) {
      order.get("step").asText match {
        case "enter" =>
          val traces = new JobTraces
          ProcessState.enter(order.get("cwd").asText, texts(order.get("env")))
          ProjectRules.reload()
          texts(order.get("conf")).foreach { case (key, value) => System.setProperty(key, value) }
          // A gateway of its own has a new secret, and none of the last job's objects.
          val gateway = new Py4JServer(new SparkConf(false))
          gateway.start()
          job = Some(gateway -> traces)
          answer("port" -> Int.box(gateway.getListeningPort), "secret" -> gateway.secret)
        case "leave" =>
          val left = job.flatMap { case (gateway, traces) => leave(gateway, traces) }
          job = None
          answer("leftover" -> left.orNull)
        case "flush" => answer()
      }
    }
  }

  /** Gives what could not be removed, if anything. The JVM then serves no other job. */
  private def leave(gateway: Py4JServer, traces: JobTraces): Option[String] = {
    if (loader.getURLs.nonEmpty) loader = newLoader()
    Try(traces.remove(() => gateway.shutdown())).fold(error => Some(error.toString), identity)
  }

  /**
   * Spark keeps generated code per class loader, and each context's executor has a new one. Compiling it all again is
   * a large part of a small job's time. Python calls this once it has made a context.
   */
  def shareGeneratedCode(context: SparkContext): Unit =
    for {
      state <- Option(IsolatedSessionState.sessions.get("default")) if context.isLocal
      if state.urlClassLoader.getURLs.isEmpty && (state.replClassLoader eq state.urlClassLoader)
    } {
      if (loader.getURLs.nonEmpty) loader = newLoader()
      state.urlClassLoader = loader
      state.replClassLoader = loader
      context.env.serializer.setDefaultClassLoader(loader)
      context.env.serializerManager.setDefaultClassLoader(loader)
    }

  private def newLoader() = new MutableURLClassLoader(Array.empty, getClass.getClassLoader)

  private def texts(members: JsonNode): Map[String, String] =
    members.properties.asScala.map(member => member.getKey -> member.getValue.asText).toMap

  private def answer(members: (String, AnyRef)*): Unit = {
    out.print(s"$AnswerMark${mapper.writeValueAsString(members.toMap.asJava)}\n")
    out.flush()
  }
}
