package org.apache.spark.sql.lakelab

import java.lang.instrument.{ClassFileTransformer, Instrumentation}
import java.security.ProtectionDomain

import scala.collection.mutable

import org.apache.xbean.asm9.{ClassReader, ClassVisitor, ClassWriter, Label, MethodVisitor}
import org.apache.xbean.asm9.Opcodes._

/** Puts a call of `SocketSeal` at the start of the methods that every look-up and connection passes. */
object SocketHooks {
  private case class Hook(owner: String, method: String, prologue: MethodVisitor => Unit)

  private val Reference = "Ljava/lang/Object;"
  private val Hooks = Seq(
    Hook("java.net.InetSocketAddress", "<init>(Ljava/lang/String;I)V", naming),
    Hook("java.net.InetAddress", "getAllByName(Ljava/lang/String;)[Ljava/net/InetAddress;", lookUp),
    Hook("sun.nio.ch.Net", "connect(Ljava/net/ProtocolFamily;Ljava/io/FileDescriptor;Ljava/net/InetAddress;I)I", connect),
    Hook("io.netty.channel.unix.Socket", "connect(Ljava/net/SocketAddress;)Z", nativeConnect)
  )

  def install(instrumentation: Instrumentation): Unit = {
    val classes = Hooks.map(hook => Class.forName(hook.owner, false, getClass.getClassLoader) -> hook).toMap[Class[_], Hook]
    val fitted = mutable.Set.empty[Hook]
    val transformer = new ClassFileTransformer {
      override def transform(loader: ClassLoader, name: String, old: Class[_], domain: ProtectionDomain, bytes: Array[Byte]): Array[Byte] =
        if (old == null) null else classes.get(old).map(withHook(bytes, _, fitted)).orNull
    }
    instrumentation.addTransformer(transformer, true)
    // While a transformer is there, Java reads each class from its jar and not from the class archive.
    try instrumentation.retransformClasses(classes.keys.toSeq: _*)
    finally instrumentation.removeTransformer(transformer)
    for (hook <- Hooks) require(fitted(hook), s"The seal does not fit this Java: ${hook.owner} has no ${hook.method}.")
  }

  private def withHook(bytes: Array[Byte], hook: Hook, fitted: mutable.Set[Hook]): Array[Byte] = {
    val reader = new ClassReader(bytes)
    val writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS)
    var isFound = false
    val visitor = new ClassVisitor(ASM9, writer) {
      override def visitMethod(access: Int, name: String, signature: String, generic: String, throws: Array[String]): MethodVisitor = {
        val method = super.visitMethod(access, name, signature, generic, throws)
        if (name + signature != hook.method) method
        else
          new MethodVisitor(ASM9, method) {
            override def visitCode(): Unit = {
              super.visitCode()
              hook.prologue(method)
              isFound = true
            }
          }
      }
    }
    reader.accept(visitor, 0)
    val changed = writer.toByteArray
    if (isFound) fitted += hook
    changed
  }

  /** `Naming.accept(host, port)` */
  private def naming(code: MethodVisitor): Unit = {
    loadJudge(code, "Naming", "BiConsumer")
    code.visitVarInsn(ALOAD, 1)
    loadPort(code, 2)
    code.visitMethodInsn(INVOKEINTERFACE, "java/util/function/BiConsumer", "accept", s"($Reference$Reference)V", true)
  }

  /** Returns `LookUp.apply(host)` unless that is null. */
  private def lookUp(code: MethodVisitor): Unit = {
    val (addresses, goOn) = ("[Ljava/net/InetAddress;", new Label)
    loadJudge(code, "LookUp", "Function")
    code.visitVarInsn(ALOAD, 0)
    code.visitMethodInsn(INVOKEINTERFACE, "java/util/function/Function", "apply", s"($Reference)$Reference", true)
    code.visitTypeInsn(CHECKCAST, addresses)
    code.visitInsn(DUP)
    code.visitJumpInsn(IFNULL, goOn)
    code.visitInsn(ARETURN)
    code.visitLabel(goOn)
    code.visitFrame(F_SAME1, 0, null, 1, Array[AnyRef](addresses))
    code.visitInsn(POP)
  }

  /** `(address, port) = Connect.apply(address, port)` */
  private def connect(code: MethodVisitor): Unit = {
    val result = "java/net/InetSocketAddress"
    loadJudge(code, "Connect", "BiFunction")
    code.visitVarInsn(ALOAD, 2)
    loadPort(code, 3)
    code.visitMethodInsn(INVOKEINTERFACE, "java/util/function/BiFunction", "apply", s"($Reference$Reference)$Reference", true)
    code.visitTypeInsn(CHECKCAST, result)
    code.visitInsn(DUP)
    code.visitMethodInsn(INVOKEVIRTUAL, result, "getAddress", "()Ljava/net/InetAddress;", false)
    code.visitVarInsn(ASTORE, 2)
    code.visitMethodInsn(INVOKEVIRTUAL, result, "getPort", "()I", false)
    code.visitVarInsn(ISTORE, 3)
  }

  /** `address = NativeConnect.apply(address)`, for Netty's own sockets. */
  private def nativeConnect(code: MethodVisitor): Unit = {
    loadJudge(code, "NativeConnect", "Function")
    code.visitVarInsn(ALOAD, 1)
    code.visitMethodInsn(INVOKEINTERFACE, "java/util/function/Function", "apply", s"($Reference)$Reference", true)
    code.visitTypeInsn(CHECKCAST, "java/net/SocketAddress")
    code.visitVarInsn(ASTORE, 1)
  }

  /** By reflection, since Java's own classes cannot see the class path, and adding to theirs turns the class archive off. */
  private def loadJudge(code: MethodVisitor, name: String, function: String): Unit = {
    code.visitMethodInsn(INVOKESTATIC, "java/lang/ClassLoader", "getSystemClassLoader", "()Ljava/lang/ClassLoader;", false)
    code.visitLdcInsn(s"org.apache.spark.sql.lakelab.SocketSeal$$$name$$")
    code.visitMethodInsn(INVOKEVIRTUAL, "java/lang/ClassLoader", "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;", false)
    code.visitLdcInsn("MODULE$")
    code.visitMethodInsn(INVOKEVIRTUAL, "java/lang/Class", "getField", "(Ljava/lang/String;)Ljava/lang/reflect/Field;", false)
    code.visitInsn(ACONST_NULL)
    code.visitMethodInsn(INVOKEVIRTUAL, "java/lang/reflect/Field", "get", s"($Reference)$Reference", false)
    code.visitTypeInsn(CHECKCAST, s"java/util/function/$function")
  }

  private def loadPort(code: MethodVisitor, slot: Int): Unit = {
    code.visitVarInsn(ILOAD, slot)
    code.visitMethodInsn(INVOKESTATIC, "java/lang/Integer", "valueOf", "(I)Ljava/lang/Integer;", false)
  }
}
