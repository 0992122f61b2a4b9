import type { Faker } from "@faker-js/faker";
import { faker as english } from "@faker-js/faker/locale/en";

/** A faker of one's own, so that stories side by side do not draw from each other's sequence. */
export function seededFaker(seed: number): Faker {
  // The package exports the class only from its main entry, which loads every locale.
  const FakerClass = english.constructor as typeof Faker;
  const faker = new FakerClass({ locale: english.rawDefinitions });
  faker.seed([seed % 2 ** 32, Math.floor(seed / 2 ** 32)]);
  return faker;
}
