package org.apache.spark.sql.lakelab

import java.lang.StackWalker.Option.RETAIN_CLASS_REFERENCE
import java.net.{InetAddress, InetSocketAddress, NetworkInterface, SocketAddress, UnknownHostException}
import java.util.function.{BiConsumer, BiFunction, UnaryOperator, Function => JavaFunction}

import scala.jdk.CollectionConverters._
import scala.util.{DynamicVariable, Try}

/** Judges each look-up and connection of the JVM. Java's own classes call these objects: see `SocketHooks`. */
object SocketSeal {
  private val NumericAddress = """[\d.]*|.*:.*""".r
  /** Spark's channels to its Python, and between its driver and executors. */
  private val OwnClasses = Seq("py4j.", "org.apache.spark.api.", "org.apache.spark.network.", "org.apache.spark.security.")
  private val OwnThreads = """(rpc|shuffle|files)-client-.*""".r
  private val isRealLookUp = new DynamicVariable(false)
  private lazy val ownName = Try(firstLabel(InetAddress.getLocalHost.getHostName)).getOrElse("localhost")

  /** Comes before the look-up, which no longer knows the port. */
  object Naming extends BiConsumer[String, Integer] {
    override def accept(host: String, port: Integer): Unit = ProjectRules.enforce { rules =>
      if (isForbiddenName(rules, host)) rules.outside(s"$host:$port")
    }
  }

  /** Gives an alias's address, or null to let Java look the name up. */
  object LookUp extends JavaFunction[String, Array[InetAddress]] {
    override def apply(host: String): Array[InetAddress] = ProjectRules.enforce { rules =>
      if (isForbiddenName(rules, host)) {
        // Java looks a URL's host up only to compare it with another.
        if (callers.exists(_.getName == "java.net.URLStreamHandler")) throw new UnknownHostException(host)
        rules.outside(host)
      }
      // The address keeps the name, by which `Connect` finds the alias once it knows the port.
      if (isAliasName(rules, host) && !isRealLookUp.value) Array(InetAddress.getByAddress(host, Array[Byte](127, 0, 0, 1))) else null
    }
  }

  object Connect extends BiFunction[InetAddress, Integer, InetSocketAddress] {
    override def apply(address: InetAddress, port: Integer): InetSocketAddress = destination(new InetSocketAddress(address, port))
  }

  object NativeConnect extends UnaryOperator[SocketAddress] {
    override def apply(address: SocketAddress): SocketAddress = address match {
      case internet: InetSocketAddress if !internet.isUnresolved => destination(internet)
      case other => other
    }
  }

  private def destination(asked: InetSocketAddress): InetSocketAddress = ProjectRules.enforce { rules =>
    val (host, port) = (asked.getHostString, asked.getPort)
    rules.alias(host, port) match {
      case Some((realHost, realPort)) => new InetSocketAddress(realHost, realPort)
      case None if isAliasName(rules, host) =>
        if (rules.isSealed && !rules.isReachable(host, port)) rules.outside(s"$host:$port")
        new InetSocketAddress(realAddresses(host).head, port)
      case None =>
        if (rules.isSealed && !isLetThrough(rules, asked)) rules.outside(s"$host:$port")
        asked
    }
  }

  private def realAddresses(host: String) = isRealLookUp.withValue(true)(InetAddress.getAllByName(host))

  private def isAliasName(rules: JobRules, host: String) = isName(host) && !host.equalsIgnoreCase("localhost") && rules.isAliased(host)

  private def isLetThrough(rules: JobRules, asked: InetSocketAddress): Boolean = {
    val (address, host, port) = (asked.getAddress, asked.getHostString, asked.getPort)
    def isLocal = address.isLoopbackAddress || address.isAnyLocalAddress || NetworkInterface.getByInetAddress(address) != null
    // A client may look an allowed name up, and then connect by number.
    def isAllowedByName = !isName(host) && rules.reachableHosts.exists { name =>
      rules.isReachable(name, port) && Try(realAddresses(name).contains(address)).getOrElse(false)
    }
    rules.isReachable(host, port) || rules.isReachable(address.getHostAddress, port) || OwnThreads.matches(Thread.currentThread.getName) ||
    (isLocal && !isDataClient) || isAllowedByName
  }

  private def isForbiddenName(rules: JobRules, host: String): Boolean =
    rules.isSealed && isName(host) && !rules.isAliased(host) && !rules.reachableHosts(Places.canonical(host)) &&
      firstLabel(host) != "localhost" && firstLabel(host) != ownName && !callers.exists(_.getName.startsWith("org.apache.spark.network."))

  /** The nearest caller that is known decides, since a data client's write may be what starts a Python worker. */
  private def isDataClient: Boolean = callers.collectFirst {
    case caller if OwnClasses.exists(caller.getName.startsWith) => false
    case caller if Places.dataClients.exists(caller.getName.startsWith) || classOf[java.sql.Driver].isAssignableFrom(caller) => true
  }.contains(true)

  private def callers: List[Class[_]] =
    StackWalker.getInstance(RETAIN_CLASS_REFERENCE).walk[List[Class[_]]](_.iterator.asScala.map(_.getDeclaringClass).toList)

  private def isName(host: String) = host != null && !NumericAddress.matches(host)

  private def firstLabel(host: String) = Places.canonical(host).takeWhile(_ != '.')
}
