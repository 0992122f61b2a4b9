import type { Payload } from "./ingest.js";

export const SCHEMA =
  "id string not null, amount decimal(12,2) not null, at timestamp, day date, count int, ratio double, flag boolean";

const SOUND = '{"id":"a","amount":1}';
const withAmount = (json: string) => `{"id":"a","amount":${json}}`;
const withField = (name: string, json: string) => `{"id":"a","amount":1,"${name}":${json}}`;
/** With every field, in order, as the job's quick test for sound messages needs them. */
const whole = (changed: Record<string, string>) => {
  const sound = {
    id: '"a"',
    amount: "1.50",
    at: '"2026-01-31T23:59:59.5Z"',
    day: '"2026-02-28"',
    count: "7",
    ratio: "0.25",
  };
  return `{${Object.entries({ ...sound, flag: "true", ...changed }).map(([name, json]) => `"${name}":${json}`)}}`;
};

/** A payload, then a DuckDB expression over its row and the text that it must give. */
export const FITTING: [payload: string, expression: string, text: string][] = [
  [SOUND, `concat_ws(',', id, amount, "at", day, count, ratio, flag)`, "a,1.00"],
  [
    whole({}),
    `concat_ws(',', id, amount, epoch_ms("at"), day, count, ratio, flag)`,
    "a,1.50,1769903999500,2026-02-28,7,0.25,true",
  ],
  [whole({ amount: "-9999999999.99" }), "amount", "-9999999999.99"],
  [whole({ ratio: "0.30000000000000004" }), "ratio", "0.30000000000000004"],
  [withAmount("9999999999.99"), "amount", "9999999999.99"],
  [withAmount("-0.10"), "amount", "-0.10"],
  [withAmount("12.500000"), "amount", "12.50"],
  [withAmount("1000.00"), "amount", "1000.00"],
  [withAmount("0.05"), "amount", "0.05"],
  [withAmount("1.25E7"), "amount", "12500000.00"],
  [` \n{ "amount" : 2 , "id" : "spaced" }\r\n`, "id", "spaced"],
  ['{"id":"}],0]","amount":1,"unknown":{"a":[{"b":null}]}}', "id", "}],0]"],
  [`{"id":"Zoë 🦀'; drop table x; --","amount":1}`, "id", "Zoë 🦀'; drop table x; --"],
  [String.raw`{"id":"\ud83e\udd80 \\ud800 \u0000","amount":1}`, "id", "🦀 \\ud800 \0"],
  ['{"id":"","amount":0}', "id", ""],
  [`{"id":"${"x".repeat(500_000)}","amount":1}`, "length(id)", "500000"],
  [withField("at", '"2026-01-01T05:30:00.123456+05:30"'), 'epoch_us("at")', "1767225600123456"],
  [withField("at", '"0001-01-01T00:00:00Z"'), 'epoch_ms("at")', "-62135596800000"],
  [withField("at", "null"), '"at" is null', "true"],
  [withField("day", '"2024-02-29"'), "day", "2024-02-29"],
  [withField("count", "3.0"), "count", "3"],
  [withField("ratio", "1e-3"), "ratio", "0.001"],
  [withField("flag", "false"), "flag", "false"],
];

export const UNFIT: [payload: Payload, reason: string, field?: string][] = [
  [whole({ ratio: "123456789012345.000000000000001" }), "invalid_value", "ratio"],
  [withField("ratio", "9.007199254740993e15"), "invalid_value", "ratio"],
  [null, "tombstone"],
  [whole({ amount: "1.505" }), "invalid_value", "amount"],
  [whole({ amount: "10000000000.00" }), "invalid_value", "amount"],
  [whole({ at: '"2026-04-31T00:00:00Z"' }), "invalid_value", "at"],
  [whole({ day: '"2026-02-29"' }), "invalid_value", "day"],
  [whole({ count: "2147483648" }), "invalid_value", "count"],
  [whole({ count: "07" }), "broken_json"],
  [whole({ id: '"a\tb"' }), "broken_json"],
  [`${whole({})}\n}`, "broken_json"],
  [Buffer.from('{"id":"Zo\xeb","amount":1}', "latin1"), "invalid_utf8"],
  [Buffer.from([0, 0, 0, 0, 7, 0xff, 0xfe]), "invalid_utf8"],
  [String.raw`{"id":"\ud800","amount":1}`, "invalid_utf8"],
  ["", "broken_json"],
  ['{"id":"a","amou', "broken_json"],
  [`\ufeff${SOUND}`, "broken_json"],
  [`${SOUND} and more`, "broken_json"],
  [`${SOUND}${SOUND}`, "broken_json"],
  [`${SOUND},0]`, "broken_json"],
  [`${SOUND}]`, "broken_json"],
  ["{'id':'a','amount':1}", "broken_json"],
  ['{"id":"a","amount":1,"amount":2}', "broken_json"],
  [withAmount("NaN"), "broken_json"],
  [withAmount("007"), "broken_json"],
  [withField("deep", `${"[".repeat(20_000)}${"]".repeat(20_000)}`), "broken_json"],
  [`[${SOUND}]`, "not_an_object"],
  ["null", "not_an_object"],
  [JSON.stringify(SOUND), "not_an_object"],
  ["{}", "missing_field", "id"],
  ['{"id":"a","Amount":1}', "missing_field", "amount"],
  [withAmount("null"), "null_field", "amount"],
  ['{"id":7,"amount":1}', "wrong_type", "id"],
  ['{"id":{"a":1},"amount":1}', "wrong_type", "id"],
  [withAmount('"invalid_amount_string"'), "wrong_type", "amount"],
  [withAmount('"12.50"'), "wrong_type", "amount"],
  [withAmount('"12.50 EUR"'), "wrong_type", "amount"],
  [withAmount('"12.505"'), "wrong_type", "amount"],
  [withAmount("true"), "wrong_type", "amount"],
  [withAmount("[1]"), "wrong_type", "amount"],
  [withField("at", "1767225600"), "wrong_type", "at"],
  [withField("flag", '"true"'), "wrong_type", "flag"],
  [withAmount("12.345"), "invalid_value", "amount"],
  [withAmount("10000000000"), "invalid_value", "amount"],
  [withAmount("1e999"), "invalid_value", "amount"],
  [withAmount("1e-40"), "invalid_value", "amount"],
  [withAmount(`1.${"0".repeat(30)}1`), "invalid_value", "amount"],
  [withField("at", '"2026-01-01T00:00:00"'), "invalid_value", "at"],
  [withField("at", '"2026-01-01T00:00:00.1234567Z"'), "invalid_value", "at"],
  [withField("at", '"2026-02-30T00:00:00Z"'), "invalid_value", "at"],
  [withField("day", '"2026-01-01 or so"'), "invalid_value", "day"],
  [withField("day", '"2025-02-29"'), "invalid_value", "day"],
  [withField("count", "1.5"), "invalid_value", "count"],
  [withField("count", "2147483648"), "invalid_value", "count"],
  [withField("ratio", "1e999"), "invalid_value", "ratio"],
];
