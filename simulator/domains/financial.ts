import { Random, weighted } from "../random.js";
import { type Domain, idSequence, moneyJson, timeJson } from "./domain.js";
import { fraudProbability } from "./fraud.js";
import { allMerchants } from "./merchants.js";
import { seededFaker } from "./seeded-faker.js";

const FIELDS = [
  "transaction_id",
  "timestamp",
  "account_id",
  "amount",
  "currency",
  "transaction_type",
  "merchant_id",
  "category",
];

const ACCOUNT_COUNT = 2000;
const CURRENCIES = weighted({ USD: 80, EUR: 9, GBP: 5, JPY: 3, CAD: 3 });
const TYPES = weighted({ purchase: 62, payment: 14, withdrawal: 10, transfer: 10, refund: 4 });

/** Untidy but valid: the shares of events that give the batch job something to clean. */
const UNTIDY = { paddedAccount: 0.05, oddCase: 0.1, nonPositiveAmount: 0.015 };

export function financialDomain(seed: number): Domain {
  const random = new Random(seed, "financial");
  const nextId = idSequence("TXN", seed);
  const merchants = allMerchants();
  const accounts = openAccounts(seed, random);

  return {
    fields: FIELDS,
    numberFields: ["amount"],
    faultField: "amount",
    timeField: "timestamp",
    next(time) {
      const id = nextId();
      const account = random.pickSkewed(accounts);
      const merchant = random.pickSkewed(merchants);
      const { category } = merchant;
      const type = random.pick(TYPES);
      const currency = random.chance(0.95) ? account.currency : random.pick(CURRENCIES);
      const spent = Math.ceil(100 * random.skewed(category.medianAmount * account.spending, 0.9));
      const cents = random.chance(UNTIDY.nonPositiveAmount) ? random.pick([0, -spent]) : spent;
      const values = [
        `"${id}"`,
        timeJson(time),
        `"${random.chance(UNTIDY.paddedAccount) ? padded(account.id, random) : account.id}"`,
        moneyJson(cents),
        `"${random.chance(UNTIDY.oddCase) ? oddCase(currency, random) : currency}"`,
        `"${type}"`,
        `"${merchant.id}"`,
        `"${category.name}"`,
      ];
      const isFraud = random.chance(fraudProbability({ amount: cents / 100, time, type, category, currency }));
      return { id, key: account.id, values, isFraud };
    },
  };
}

function openAccounts(seed: number, random: Random) {
  const faker = seededFaker(seed);
  const numbers = faker.helpers.uniqueArray(() => faker.number.int({ min: 1e7, max: 1e8 - 1 }), ACCOUNT_COUNT);
  return numbers.map((number) => ({
    id: `ACC-${number}`,
    currency: random.pick(CURRENCIES),
    spending: random.skewed(1, 0.4),
  }));
}

function padded(text: string, random: Random): string {
  return random.pick([` ${text}`, `${text}  `, `  ${text} `]);
}

function oddCase(code: string, random: Random): string {
  return random.pick([code.toLowerCase(), code.charAt(0) + code.slice(1).toLowerCase()]);
}
