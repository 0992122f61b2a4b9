package org.apache.spark.sql.lakelab

import java.io.File
import java.util.Locale
import java.util.concurrent.ConcurrentHashMap

import scala.jdk.CollectionConverters._

import com.fasterxml.jackson.databind.ObjectMapper

/** Not an Exception, or a job's loop that waits for its broker would catch it and try for ever. */
class SealedError(message: String) extends Error(message)

/** For a jar, what runtime/python/lakelab_project is for a script. src/project/rules.ts writes the rules. */
object ProjectRules {
  private def json(variable: String) = new ObjectMapper().readTree(sys.env.getOrElse(variable, "{}"))
  private val rules = json("LAKELAB_PROJECT")
  private def table(name: String) = rules.path(name).properties.asScala.map(entry => entry.getKey -> entry.getValue.asText).toMap
  private def texts(name: String) = rules.path(name).asScala.map(_.asText).toSet

  private val aliases = table("aliases")
  private val mounts = table("paths").toSeq.sortBy(-_._1.length)
  private val reachable = texts("reachable")
  private val realFolders = texts("real_folders")
  private val s3Url = rules.path("s3_url").asText
  // The lab's own comes first.
  private val logins = json("LAKELAB_S3_SECRETS").asScala.map(_.asScala.map(_.asText).toSeq).toSeq
  private val warned = ConcurrentHashMap.newKeySet[String]()

  private val Local = Set("127.0.0.1", "0.0.0.0", "[::1]", "host.docker.internal")
  private val Ports = Map("http" -> 80, "postgresql" -> 5432, "mysql" -> 3306, "mariadb" -> 3306, "sqlserver" -> 1433, "oracle" -> 1521, "mongodb" -> 27017)
  private val Url = """(?s)((?:jdbc:)?(\w+)[\w+:]*?(?:://(?:[^/?;]*@)?|:@(?://)?))([^/?;]*)(.*)""".r
  private val Host = """\s*(?:\w+://)?(\[[^\]]*\]|[^:\s]+)(?::(\d+))?\s*""".r
  private val LocalPath = """(?s)(file:(?://)?|)(/[^/].*)""".r
  private val S3Endpoint = """.*s3a?\.(?:bucket\..+\.)?endpoint""".r
  private val S3Key = """.*s3a?\..*(?:access|secret)[.-]key(?:-id)?""".r
  private val ServerUrl = """(?s)(?:jdbc:|(?:mongodb(?:\+srv)?|thrift)://).*""".r

  def options(all: Map[String, Any]): Map[String, Any] = all.map {
    case (key, value: String) => key -> setting(key, value)
    case other => other
  }

  def setting(key: String, value: String): String =
    if (key == null || value == null || value.isEmpty) value
    else
      key.toLowerCase(Locale.ROOT) match {
        case name if name.endsWith("bootstrap.servers") => hosts(value, 9092)
        case S3Endpoint() =>
          val routed = if (value.contains("://")) url(value) else hosts(value, 443)
          if (s3Url.endsWith("//" + routed.replaceAll("^\\w+://|/$", ""))) s3Url else routed
        case name @ S3Key() =>
          val part = if (name.contains("secret")) 1 else 0
          if (logins.exists(_(part) == value)) logins.head(part) else value
        case _ => if (ServerUrl.matches(value)) url(value) else path(value)
      }

  def brokers(all: java.util.List[String]): java.util.List[String] = all.asScala.map(hosts(_, 9092)).asJava

  def url(value: String): String = value match {
    case Url(start, scheme, servers, rest) => start + hosts(servers, Ports.getOrElse(scheme, 443)) + rest
    case _ => value
  }

  def path(value: String): String = value match {
    case LocalPath(scheme, inside) if !realFolders.exists(isUnder(inside, _)) =>
      val here = mounts.collectFirst { case (mount, source) if isUnder(inside, mount) => source + inside.drop(mount.length) }
      // A file that is really there, and not in the project, is what the user means.
      here.filter(new File(_).exists || !new File(inside).exists).fold(value)(scheme + _)
    case _ => value
  }

  private def isUnder(path: String, folder: String) = s"$path/".startsWith(s"$folder/")

  private def hosts(list: String, defaultPort: Int): String = list.split(",").map {
    case entry @ Host(host, written) =>
      val port = Option(written).getOrElse(defaultPort.toString)
      val name = if (Local(host)) "localhost" else host.toLowerCase(Locale.ROOT)
      if (!aliases.contains(s"$name:$port") && !reachable(s"$name:$port") && !reachable(name)) outside(s"$host:$port")
      aliases.getOrElse(s"$name:$port", entry)
    case entry => entry
  }.mkString(",")

  private def outside(address: String): Unit =
    if (rules.path("sealed").asBoolean)
      throw new SealedError(
        s"The job is sealed, and names $address, which is outside the lab. It was stopped before it connected. " +
          "In lab.yaml, list the address under aliases to send it to the lab, or under allow to let it through."
      )
    else if (warned.add(address))
      System.err.println(s"Warning: the job names $address, which is outside the lab. `sealed: true` in lab.yaml would stop it.")
}
