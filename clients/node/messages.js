// Checks a plain object against a message of the protos. The encoder alone drops unknown fields and coerces the rest.

import { inspect } from "node:util";

const isObject = (value) => Object.prototype.toString.call(value) === "[object Object]";
const isInt32 = (value) => Number.isInteger(value) && -(2 ** 31) <= value && value < 2 ** 31;
const isInt64 = (value) =>
  Number.isSafeInteger(value) || (typeof value === "string" && /^-?\d{1,18}$/.test(value)) || value?.__isLong__;

// What each type of field takes, and how to say that.
const SCALARS = {
  bool: [(value) => typeof value === "boolean", "true or false"],
  bytes: [(value) => value instanceof Uint8Array || typeof value === "string", "a Buffer, or a string in base64"],
  double: [(value) => typeof value === "number", "a number"],
  int32: [isInt32, "a whole number of 32 bits"],
  int64: [isInt64, "a whole number"],
  string: [(value) => typeof value === "string", "a string"],
};

/** Each fault as "path: what is wrong". `type` is a resolved message type of protobufjs. */
export function* faultsOf(type, message, path = "") {
  if (!isObject(message)) {
    yield wrong(path || "the request", `an object with fields of ${type.name} (${namesOf(type.fields)})`, message);
    return;
  }
  const isSet = (name) => message[name] !== undefined && message[name] !== null;
  for (const name of Object.keys(message)) {
    const place = path ? `${path}.${name}` : name;
    if (!Object.hasOwn(type.fields, name)) {
      yield `${place}: is no field of ${type.name}, which has ${namesOf(type.fields)}`;
    } else if (isSet(name)) {
      yield* fieldFaults(type.fields[name], message[name], place);
    }
  }
  for (const { oneof } of type.oneofsArray) {
    const given = oneof.filter(isSet);
    if (given.length > 1) yield `${path || "the request"}: takes only one of ${given.join(" and ")}`;
  }
}

function* fieldFaults(field, value, path) {
  if (field.map) {
    if (!isObject(value)) yield wrong(path, "an object with an entry for each name", value);
    else for (const [key, entry] of Object.entries(value)) yield* valueFaults(field, entry, `${path}.${key}`);
  } else if (field.repeated) {
    if (!Array.isArray(value)) yield wrong(path, "an array", value);
    else for (const [index, entry] of value.entries()) yield* valueFaults(field, entry, `${path}[${index}]`);
  } else {
    yield* valueFaults(field, value, path);
  }
}

function* valueFaults({ type, resolvedType }, value, path) {
  if (resolvedType?.fields) {
    yield* faultsOf(resolvedType, value, path);
  } else if (resolvedType) {
    // A newer server's answer may hold a number that has no name here, and may be sent back.
    const isKnown = typeof value === "string" ? Object.hasOwn(resolvedType.values, value) : isInt32(value);
    if (!isKnown) yield wrong(path, `one of ${namesOf(resolvedType.values)}`, value);
  } else {
    const [fits, expected] = SCALARS[type];
    if (!fits(value)) yield wrong(path, expected, value);
  }
}

const namesOf = (entries) => Object.keys(entries).join(", ");

function wrong(path, expected, value) {
  const shown = inspect(value, { depth: 0, breakLength: Infinity, maxArrayLength: 3, maxStringLength: 60 });
  return `${path}: must be ${expected}, not ${shown}`;
}
