import { seededFaker } from "./seeded-faker.js";

export interface Category {
  name: string;
  /** What the lookup calls such merchants. It is finer than the events' category, so a mix-up of the two shows. */
  kinds: string[];
  medianAmount: number;
  risky?: true;
}

export interface Merchant {
  id: string;
  name: string;
  kind: string;
  category: Category;
}

const CATEGORIES: Category[] = [
  { name: "grocery", kinds: ["Supermarket", "Bakery"], medianAmount: 35 },
  { name: "dining", kinds: ["Restaurant", "Coffee Shop"], medianAmount: 22 },
  { name: "fuel", kinds: ["Petrol Station", "Charging Point"], medianAmount: 45 },
  { name: "retail", kinds: ["Clothing", "Bookshop", "Department Store"], medianAmount: 55 },
  { name: "utilities", kinds: ["Energy", "Telecom"], medianAmount: 80 },
  { name: "health", kinds: ["Pharmacy", "Dentist"], medianAmount: 40 },
  { name: "travel", kinds: ["Airline", "Hotel"], medianAmount: 180, risky: true },
  { name: "electronics", kinds: ["Computers", "Phones"], medianAmount: 140, risky: true },
  { name: "gambling", kinds: ["Casino", "Betting"], medianAmount: 60, risky: true },
];

const MERCHANT_COUNT = 200;
const MISSING_EVERY = 10;

/** The rows of `merchant_lookup`. Every tenth merchant is missing, so that a join has to cope. */
export function merchantLookup(): { merchant_id: string; merchant_name: string; category: string }[] {
  return allMerchants()
    .filter((_, index) => (index + 1) % MISSING_EVERY !== 0)
    .map(({ id, name, kind }) => ({ merchant_id: id, merchant_name: name, category: kind }));
}

/** The same for every seed, so that one lookup fits any traffic. */
export function allMerchants(): Merchant[] {
  const faker = seededFaker(0);
  return Array.from({ length: MERCHANT_COUNT }, (_, index) => {
    const category = CATEGORIES[index % CATEGORIES.length] as Category;
    const id = `MER-${String(index + 1).padStart(4, "0")}`;
    return { id, name: faker.company.name(), kind: faker.helpers.arrayElement(category.kinds), category };
  });
}
