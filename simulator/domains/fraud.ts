import { DAY_MS, HOUR_MS } from "../duration.js";
import type { Category } from "./merchants.js";

interface Transaction {
  amount: number;
  time: number;
  type: string;
  category: Category;
  currency: string;
}

/** Logistic in the event's own fields, so a model can learn it. The label is a draw from it, so no model is perfect. */
export function fraudProbability({ amount, time, type, category, currency }: Transaction): number {
  const logit =
    -11.2 +
    1.35 * Math.log1p(Math.max(amount, 0)) +
    (time % DAY_MS < 6 * HOUR_MS ? 1.3 : 0) +
    (type === "transfer" || type === "withdrawal" ? 1.4 : 0) +
    (category.risky ? 0.9 : 0) +
    (currency === "USD" ? 0 : 1);
  return 1 / (1 + Math.exp(-logit));
}
