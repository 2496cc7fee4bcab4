// Numbers as they are shown and typed. There are never separators of thousands.

export class Mistake extends Error {}

export function amount(value, digits = 6) {
  if (value === null || value === undefined) return "unknown";
  const shown = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return String(shown).replace(/^-/, "−");
}

// With the digits that tell it from its neighbour, such as a setting from the one before.
export function beside(value, difference) {
  const spare = value && difference ? magnitude(value) - magnitude(difference) : 0;
  return amount(value, Math.min(Math.max(spare + 3, 4), 15));
}

const magnitude = (value) => Math.floor(Math.log10(Math.abs(value)));

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function numberFrom(typed, what) {
  const text = typed.trim().replace("−", "-");
  if (!text) throw new Mistake(`${what} is empty: type a number.`);
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const [decimal, whole] = [text.replace(",", "."), text.replace(",", "")];
    throw new Mistake(`“${text}” could mean two numbers: type ${decimal} or ${whole}.`);
  }
  const number = Number(text.replace(",", "."));
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text) || !Number.isFinite(number)) {
    throw new Mistake(`${what} must be a number, such as 80.5, and “${text}” is not.`);
  }
  return number;
}
