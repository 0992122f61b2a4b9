package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.lakelab.Origin.{array, compared, map, struct}
import org.apache.spark.sql.lakelab.Part.{Index, MapKey, MapValue, Member, OtherMember}
import org.apache.spark.sql.lakelab.Role.TRANSFORMATION
import org.apache.spark.sql.types.{ArrayType, DataType, MapType}

/** Follows values into arrays and maps, through the functions over them, and out again. */
final class CollectionTracer(expressions: ExpressionTracer) {
  import expressions.{anyOf, applied, trace, usesOf}

  def unapply(expression: Expression): Option[Origin] =
    ofArrays(expression).orElse(ofMaps(expression)).orElse(ofLambdas(expression))

  private def ofArrays(expression: Expression): Option[Origin] = Some(expression).collect {
    case CreateArray(items, _) =>
      val origins = items.map(trace)
      val all = array(Origin.anyOf(origins), Set.empty)
      all.copy(parts = all.parts ++ origins.zipWithIndex.map { case (item, i) =>
        Index(i) -> item.converted(TRANSFORMATION)
      })
    case ArrayRepeat(item, times) => array(trace(item), usesOf(Seq(times)))
    case zip: ArraysZip =>
      val arrays = zip.children.map(trace)
      val names = Origin.fieldsOf(zip.dataType).map(_.name)
      array(
        struct(names.zip(arrays.map(each => each.element.alsoDecidedBy(each.count)))),
        arrays.flatMap(_.count).toSet)

    case get: GetArrayItem => itemOf(get.child, get.ordinal, first = 0)
    case get: ElementAt if isArray(get.left) => itemOf(get.left, get.right, first = 1)
    case get: GetArrayStructFields => elementwise(get.child)(_.member(get.field.name))
    case _: ArrayMin | _: ArrayMax =>
      val all = trace(expression.children.head)
      compared(all.element, expression.dataType).alsoDecidedBy(all.count).converted(TRANSFORMATION)
    case shorthand @ (_: ArrayAppend | _: ArrayPrepend | _: Get | _: ArraySize | _: MapContainsKey) =>
      trace(shorthand.asInstanceOf[RuntimeReplaceable].replacement)
    case size: Size => Origin(trace(size.child).count).computed(TRANSFORMATION)

    case _: Reverse | _: Shuffle | _: Concat if isArray(expression) =>
      val all = anyOf(expression.children)
      array(all.element, all.count)
    case sort: SortArray => elementwise(sort.base)(compared(_, elementTypeOf(sort)))
    case Slice(all, start, length) => elementwise(all)(identity).decidedBy(usesOf(Seq(start, length)))
    case Flatten(nested) =>
      val outer = trace(nested)
      array(outer.element.element, outer.count ++ outer.element.count)
    case insert: ArrayInsert =>
      elementwise(insert.srcArrayExpr)(_.or(trace(insert.itemExpr))).decidedBy(usesOf(Seq(insert.posExpr)))
    case _: ArrayDistinct | _: ArrayUnion | _: ArrayIntersect =>
      val all = anyOf(expression.children)
      array(all.element, all.uses)
    case _: ArrayExcept | _: ArrayRemove =>
      val all = trace(expression.children.head)
      array(all.element, all.uses).decidedBy(usesOf(expression.children.tail))
    case compact: ArrayCompact =>
      val all = trace(compact.child)
      array(all.element, all.uses)
  }

  private def ofMaps(expression: Expression): Option[Origin] = Some(expression).collect {
    case create: CreateMap =>
      val values = create.values.map(trace)
      val all = map(anyOf(create.keys), Origin.anyOf(values), Set.empty)
      val named = create.keys.zip(values).collect { case (StringLiteral(key), value) =>
        Member(key) -> value.converted(TRANSFORMATION)
      }
      if (named.size < values.size) all else all.copy(parts = all.parts ++ named + (OtherMember -> Origin.Constant))
    case MapFromArrays(keyArray, valueArray) =>
      val (keys, values) = (trace(keyArray), trace(valueArray))
      map(keys.element, values.element, keys.count ++ values.count)
    case MapFromEntries(entries) =>
      val all = trace(entries)
      val names = Origin.fieldsOf(entries.dataType).map(_.name)
      map(all.element.member(names(0)), all.element.member(names(1)), all.count)
    case MapConcat(maps) => entrywise(anyOf(maps))(map)

    case MapKeys(all) => entrywise(trace(all))((key, _, count) => array(key, count))
    case MapValues(all) => entrywise(trace(all))((_, value, count) => array(value, count))
    case MapEntries(all) =>
      entrywise(trace(all))((key, value, count) => array(struct(Seq("key" -> key, "value" -> value)), count))
    case GetMapValue(all, key) => valueOf(trace(all), key)
    case get: ElementAt if get.left.dataType.isInstanceOf[MapType] => valueOf(trace(get.left), get.right)
  }

  private def ofLambdas(expression: Expression): Option[Origin] = Some(expression).collect {
    case ArrayTransform(all, function) => elementwise(all)(applied(function, _, Origin.Constant))
    case ArrayFilter(items, function) =>
      val all = trace(items)
      array(all.element, all.count).decidedBy(applied(function, all.element, Origin.Constant).uses)
    case sort: ArraySort =>
      elementwise(sort.argument)(item => item.alsoDecidedBy(applied(sort.function, item, item).uses))
    case ZipWith(left, right, function) =>
      val (first, second) = (trace(left), trace(right))
      val count = first.count ++ second.count
      array(applied(function, first.element, second.element).alsoDecidedBy(count), count)
    case _: ArrayExists | _: ArrayForAll =>
      val all = trace(expression.children(0))
      applied(expression.children(1), all.element).computed(TRANSFORMATION).alsoDecidedBy(all.count)
    case ArrayAggregate(items, zero, merge, finish) =>
      val all = trace(items)
      // Each round can move a value one member further through the accumulator.
      val total = (0 to Origin.fieldsOf(zero.dataType).size).foldLeft(trace(zero)) { (sofar, _) =>
        sofar.or(applied(merge, sofar, all.element))
      }
      applied(finish, total).alsoDecidedBy(all.count).converted(TRANSFORMATION)

    case TransformKeys(all, function) =>
      entrywise(trace(all))((key, value, count) => map(applied(function, key, value), value, count))
    case TransformValues(all, function) =>
      entrywise(trace(all))((key, value, count) => map(key, applied(function, key, value), count))
    case MapFilter(all, function) =>
      entrywise(trace(all))((key, value, count) => map(key, value, count).decidedBy(applied(function, key, value).uses))
    case MapZipWith(left, right, function) =>
      val (first, second) = (trace(left), trace(right))
      val key = first.part(MapKey).or(second.part(MapKey))
      val value = applied(function, key, first.part(MapValue), second.part(MapValue)).alsoDecidedBy(key.uses)
      map(key, value, key.uses ++ first.count ++ second.count)
  }

  private def itemOf(items: Expression, position: Expression, first: Int): Origin = {
    val all = trace(items)
    val item = position match {
      case IntegerLiteral(number) => all.part(Index(number - first))
      case _ => all.element.decidedBy(usesOf(Seq(position)))
    }
    item.alsoDecidedBy(all.count)
  }

  private def valueOf(all: Origin, key: Expression): Origin = key match {
    case StringLiteral(name) => all.member(name).converted(Role.IDENTITY)
    case _ => all.part(MapValue).alsoDecidedBy(all.part(MapKey).uses ++ all.count).decidedBy(usesOf(Seq(key)))
  }

  private def elementwise(items: Expression)(change: Origin => Origin): Origin = {
    val all = trace(items)
    array(change(all.element), all.count)
  }

  private def entrywise(all: Origin)(make: (Origin, Origin, Set[Use]) => Origin): Origin =
    make(all.part(MapKey), all.part(MapValue), all.count)

  private def isArray(expression: Expression): Boolean = expression.dataType.isInstanceOf[ArrayType]

  private def elementTypeOf(items: Expression): DataType = items.dataType.asInstanceOf[ArrayType].elementType
}
