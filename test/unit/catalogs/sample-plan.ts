const attribute = (id: string) => ({ __attrId: id });

/** Shaped as the Spark agent's plans are: files joined to a table, sorted, and written to Delta. */
export function agentPlan(bucket = "lake") {
  const jdbc = "jdbc:postgresql://db:5432/shop?user=me&password=plan-secret:public.rates";
  return {
    id: crypto.randomUUID(),
    name: `${bucket}-totals`,
    operations: {
      write: {
        id: "op-0",
        outputSource: `s3a://${bucket}/totals`,
        append: false,
        childIds: ["op-1"],
        extra: { destinationType: "delta" },
      },
      reads: [
        { id: "op-4", inputSources: [`s3a://${bucket}/orders`], output: ["attr-0", "attr-1"] },
        { id: "op-5", inputSources: [jdbc], output: ["attr-2", "attr-3"], params: { password: "plan-secret" } },
      ],
      other: [
        { id: "op-1", name: "Sort", childIds: ["op-2"], params: { order: [{ expression: attribute("attr-0") }] } },
        { id: "op-2", name: "Project", childIds: ["op-3"], output: ["attr-0", "attr-4"] },
        { id: "op-3", name: "Join", childIds: ["op-4", "op-5"], params: { condition: { __exprId: "expr-1" } } },
      ],
    },
    attributes: [
      ...["currency", "amount", "code", "rate"].map((name, index) => ({
        id: `attr-${index}`,
        name,
        dataType: "type-0",
      })),
      { id: "attr-4", name: "total", dataType: "type-0", childRefs: [{ __exprId: "expr-0" }] },
    ],
    expressions: {
      functions: [
        {
          id: "expr-0",
          name: "multiply",
          childRefs: [attribute("attr-1"), attribute("attr-3"), { __exprId: "expr-2" }],
        },
        { id: "expr-1", name: "equalto", childRefs: [attribute("attr-0"), attribute("attr-2")] },
      ],
      constants: [{ id: "expr-2", value: 100 }],
    },
    systemInfo: { name: "spark", version: "3.5.1" },
    extraInfo: { dataTypes: [{ id: "type-0", name: "string" }] },
  };
}
