import assert from "node:assert/strict";
import { test } from "node:test";
import { total } from "../src/cart.js";

test("an empty cart costs nothing", () => {
  assert.equal(total([]), 0);
});

test("each item is charged for its quantity", () => {
  const mugs = { price: 450, quantity: 3 };
  const tea = { price: 300, quantity: 1 };
  assert.equal(total([mugs, tea]), 1650);
});
