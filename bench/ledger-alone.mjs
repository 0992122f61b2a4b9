// Makes one ledger check with the build in ROOT, and prints its time and its process's peak memory.
const [root, folder, by] = process.argv.slice(2);
const load = (today, released) => import(`${root}/dist/${by === "release" ? released : today}.js`);
const { LakeReader } = await load("src/datasets/query/lake-reader", "src/lake/query/lake-reader");
const { tallyLedger } = await load("src/scenario/expect/ledger/tally", "src/scenario/checks/ledger/tally");
const { ledgerSql } = await load("simulator/ledger", "simulator/ledger");

const relations = [{ name: "stored", select: async () => `from '${folder}/stored.parquet'` }];
const reader = await LakeReader.open(
  { home: { temp: folder }, endpoints: {} },
  { datasets: [], relations, memoryMb: 128 },
);
const question = {
  ...{ topic: "t", otherTopics: [], table: "stored", unknown: 0, isAllKnown: true },
  ledger: `select 'simulate' as source, * from (${ledgerSql([`${folder}/ledger.jsonl`])})`,
  key: by === "key" ? ["transaction_id"] : undefined,
};
const began = performance.now();
const { sent, stored, faults, discrepancies = faults } = await reader.session((query) => tallyLedger(query, question));
if (sent !== stored || discrepancies.length > 0)
  throw new Error(`The check did not pass: ${JSON.stringify(discrepancies)}`);
console.log(
  JSON.stringify({ seconds: (performance.now() - began) / 1000, bytes: process.resourceUsage().maxRSS * 1024 }),
);
await reader.close();
