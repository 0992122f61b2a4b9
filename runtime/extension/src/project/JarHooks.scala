package org.apache.spark.sql.lakelab

import java.lang.instrument.{ClassFileTransformer, Instrumentation}
import java.security.ProtectionDomain

import org.apache.xbean.asm9.{ClassReader, ClassVisitor, ClassWriter, MethodVisitor, Opcodes, Type}

/** Passes the addresses and paths that a jar names through `ProjectRules`, where they enter Spark or a client. */
object JarHooks {

  /** `rule` gets the method's first `arguments` arguments, and gives a new value for the last of them. */
  private case class Entry(method: String, signatureStart: String, rule: String, arguments: Int = 1)

  private val Text = "Ljava/lang/String;"
  private val Entries = Map(
    "org/apache/spark/sql/catalyst/util/CaseInsensitiveMap" -> Entry("<init>", "(Lscala/collection/immutable/Map;", "options"),
    "org/apache/spark/SparkConf" -> Entry("set", s"($Text${Text}Z", "setting", 2),
    "org/apache/spark/sql/internal/SQLConf" -> Entry("setConfString", s"($Text$Text", "setting", 2),
    "org/apache/hadoop/conf/Configuration" -> Entry("set", s"($Text$Text$Text", "setting", 2),
    "org/apache/hadoop/fs/Path" -> Entry("<init>", s"($Text)", "path"),
    "org/apache/kafka/clients/ClientUtils" -> Entry("parseAndValidateAddresses", "(Ljava/util/List;", "brokers"),
    "org/postgresql/Driver" -> Entry("connect", s"($Text", "url")
  )

  def install(instrumentation: Instrumentation): Unit = {
    // Loaded first, since a transformer that loads classes is called again for them.
    val entries = Entries
    instrumentation.addTransformer(new ClassFileTransformer {
      override def transform(loader: ClassLoader, name: String, old: Class[_], domain: ProtectionDomain, bytes: Array[Byte]): Array[Byte] =
        if (loader == null || name == null || !entries.contains(name)) null else withRule(bytes, entries(name))
    })
  }

  private def withRule(bytes: Array[Byte], entry: Entry): Array[Byte] = {
    val reader = new ClassReader(bytes)
    val writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS)
    val visitor = new ClassVisitor(Opcodes.ASM9, writer) {
      override def visitMethod(access: Int, name: String, signature: String, generic: String, throws: Array[String]): MethodVisitor = {
        val method = super.visitMethod(access, name, signature, generic, throws)
        if (name != entry.method || !signature.startsWith(entry.signatureStart)) method
        else
          new MethodVisitor(Opcodes.ASM9, method) {
            override def visitCode(): Unit = {
              super.visitCode()
              val first = if ((access & Opcodes.ACC_STATIC) == 0) 1 else 0
              val types = Type.getArgumentTypes(signature).take(entry.arguments)
              types.indices.foreach(index => visitVarInsn(Opcodes.ALOAD, first + index))
              val rule = Type.getMethodDescriptor(types.last, types.toIndexedSeq: _*)
              visitMethodInsn(Opcodes.INVOKESTATIC, "org/apache/spark/sql/lakelab/ProjectRules", entry.rule, rule, false)
              visitVarInsn(Opcodes.ASTORE, first + types.length - 1)
            }
          }
      }
    }
    reader.accept(visitor, 0)
    writer.toByteArray
  }
}
