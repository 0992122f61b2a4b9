package org.apache.spark.sql.lakelab

import java.io.File
import java.lang.foreign.{Arena, FunctionDescriptor, Linker, ValueLayout}
import java.nio.charset.StandardCharsets.UTF_8
import java.nio.file.FileSystems

import scala.jdk.CollectionConverters._
import scala.util.Using

/** Gives the JVM the folder and the variables that it would have had if the job had started it. Java has no API for it. */
object ProcessState {
  def enter(folder: String, variables: Map[String, String]): Unit = {
    changeFolder(folder)
    // Behind the read-only view is the map that child processes get too, Python's workers among them.
    val environment = Fields.get[java.util.Map[String, String]](System.getenv, "m")
    environment.clear()
    environment.putAll(variables.asJava)
  }

  private def changeFolder(folder: String): Unit = {
    val linker = Linker.nativeLinker
    val signature = FunctionDescriptor.of(ValueLayout.JAVA_INT, ValueLayout.ADDRESS)
    val chdir = linker.downcallHandle(linker.defaultLookup.find("chdir").get, signature)
    val status = Using.resource(Arena.ofConfined)(arena => chdir.invokeWithArguments(arena.allocateUtf8String(folder)))
    require(status == Int.box(0), s"The folder $folder cannot be entered.")
    // Java remembers the folder in three places.
    System.setProperty("user.dir", folder)
    val files = classOf[File].getDeclaredFields.find(_.getType.getName == "java.io.FileSystem").get
    files.setAccessible(true)
    Fields.set(files.get(null), "userDir", folder)
    Fields.set(FileSystems.getDefault, "defaultDirectory", folder.getBytes(UTF_8))
  }
}

private object Fields {
  def get[Value](owner: AnyRef, name: String): Value = find(owner, name).get(owner).asInstanceOf[Value]

  def set(owner: AnyRef, name: String, value: AnyRef): Unit = find(owner, name).set(owner, value)

  private def find(owner: AnyRef, name: String) = {
    val classes = Iterator.iterate[Class[_]](owner.getClass)(_.getSuperclass).takeWhile(_ != null)
    val field = classes.flatMap(_.getDeclaredFields).find(_.getName == name).getOrElse(throw new NoSuchFieldException(name))
    field.setAccessible(true)
    field
  }
}
