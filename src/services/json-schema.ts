import type { Ajv, ErrorObject, ValidateFunction } from "ajv";
import { invalidField, messageOf, quote, RequestError } from "../core/errors.ts";
import type { EventType } from "../core/event.ts";

type Schema = NonNullable<EventType["schema"]>;

/** Throws an error that names the place in `field`, unless the value fits. */
export type Check = (value: unknown, field: string) => void;

/** The draft that `$schema` names, however its address is spelt; `null` for one that is not read. */
function draftOf(schema: Schema): string | null {
  const named = (typeof schema === "object" && schema.$schema) || "2020-12";
  return typeof named === "string" ? (/draft-07|2019-09|2020-12/.exec(named)?.[0] ?? null) : null;
}

function unusable(problem: string, advice: string): RequestError {
  return invalidField("schema", `is not a usable JSON Schema: ${problem}. ${advice}`, "invalid_schema");
}

/** The engine's own error does not say which pattern it refuses. */
function compilePattern(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch (error) {
    throw unusable(
      `the pattern ${quote(pattern)} is refused (${messageOf(error)})`,
      "Patterns are JavaScript's in Unicode mode, where only special characters may be escaped.",
    );
  }
}

/** Ajv is loaded on first use, as many servers have no schemas. Each schema gets its own, so ids cannot collide. */
async function validatorFor(draft: string | null): Promise<Ajv> {
  const code = { regExp: Object.assign(compilePattern, { code: "new RegExp" }) };
  // Without a precision, 19.99 is no multiple of 0.01.
  const options = { strict: false, logger: false, ownProperties: true, multipleOfPrecision: 6, code } as const;
  let ajv: Ajv;
  if (draft === "draft-07") ajv = new (await import("ajv")).Ajv(options);
  else if (draft === "2019-09") ajv = new (await import("ajv/dist/2019.js")).Ajv2019(options);
  else ajv = new (await import("ajv/dist/2020.js")).Ajv2020(options);
  return (await import("ajv-formats")).default(ajv);
}

function mismatch(error: ErrorObject | undefined, field: string, type: string): RequestError {
  const steps = (error?.instancePath ?? "").split("/").slice(1);
  const place = steps.map((step) =>
    /^\d+$/.test(step) ? `[${step}]` : `.${step.replaceAll("~1", "/").replaceAll("~0", "~")}`,
  );
  const named: unknown = error?.params.missingProperty ?? error?.params.additionalProperty;
  let problem = error?.message ?? "is not allowed";
  if (named !== undefined) {
    place.push(`.${named}`);
    problem = error?.params.missingProperty === undefined ? "is not allowed" : "is required";
  }
  if (error?.keyword === "enum")
    problem += ` (${JSON.stringify(error.params.allowedValues).slice(1, -1).slice(0, 200)})`;
  return invalidField(field + place.join(""), `${problem}, says the schema of ${type}.`, "schema_mismatch");
}

/** Compiles a JSON Schema: draft 2020-12, unless `$schema` names 2019-09 or draft-07. Nothing is ever fetched. */
export async function compileSchema(schema: Schema, type: string): Promise<Check> {
  const draft = draftOf(schema);
  const ajv = await validatorFor(draft);
  let validate: ValidateFunction;
  try {
    if (typeof schema === "object" && schema.$async) throw new Error("$async is not part of JSON Schema");
    if (draft === null) throw new Error("$schema names another draft");
    validate = ajv.compile(typeof schema === "object" ? { ...schema, $schema: undefined } : schema);
  } catch (error) {
    if (error instanceof RequestError) throw error;
    const drafts = "Drafts 2020-12, 2019-09 and 07 are read, and $ref must point inside the schema.";
    throw unusable(messageOf(error).slice(0, 300), drafts);
  }
  return (value, field) => {
    try {
      if (validate(value)) return;
    } catch {
      throw invalidField(
        field,
        `cannot be checked, as the schema of ${type} refers to itself without end.`,
        "invalid_schema",
      );
    }
    throw mismatch(validate.errors?.[0], field, type);
  };
}
