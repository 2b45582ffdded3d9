import { type TSchema, Type } from "@sinclair/typebox";
import type { Access } from "../services/authentication.ts";
import { VERSION } from "../version.ts";
import { sample } from "./fields.ts";
import type { Route } from "./route.ts";

type Json = Record<string, unknown>;

export const ErrorBody = Type.Object({
  error: sample("url is required.", "What is wrong, and how to fix it."),
  code: sample("missing_field", "Stays the same between releases."),
  field: Type.Optional(sample("url", "The field at fault, where there is one.")),
});

const ERRORS = {
  400: ["The input is not valid.", { error: "colour is not a known field.", code: "unknown_field", field: "colour" }],
  401: ["The key is missing, not valid or expired.", { error: "The key is not valid.", code: "invalid_key" }],
  403: [
    "The key is for another workspace, or lacks a permission.",
    { error: "This needs an admin key.", code: "forbidden" },
  ],
  404: ["The id, or the workspace, is not known.", { error: 'There is no workspace "acme".', code: "not_found" }],
  409: [
    "The request conflicts with the present state.",
    { error: "The webhook is disabled.", code: "webhook_disabled" },
  ],
  413: ["The body is too large.", { error: "The body is larger than this route's limit.", code: "too_large" }],
  429: [
    "Hookline is overloaded. See `Retry-After`.",
    { error: "Send this one again in a second.", code: "overloaded" },
  ],
  503: ["Hookline cannot write, or is stopping. See `Retry-After`.", { error: "Its disk is full.", code: "disk_full" }],
} as const;

/** A schema as plain JSON Schema, without the keywords that only Hookline's error messages use. */
function published(schema: TSchema): Json {
  const { expected: _a, expectedKey: _b, code: _c, documentedFormat, patternProperties, ...rest } = schema;
  const plain: Json = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined));
  if (documentedFormat !== undefined) plain.format = documentedFormat;
  if (schema.enum !== undefined) delete plain.pattern;
  if (schema.items !== undefined) plain.items = published(schema.items);
  if (schema.anyOf !== undefined) plain.anyOf = schema.anyOf.map(published);
  if (schema.properties !== undefined) plain.properties = mapValues(schema.properties, published);
  for (const [pattern, value] of Object.entries<TSchema>(patternProperties ?? {})) {
    Object.assign(plain, { propertyNames: { pattern }, additionalProperties: published(value) });
  }
  return plain;
}

function mapValues(schemas: Record<string, TSchema>, map: (schema: TSchema) => unknown): Json {
  return Object.fromEntries(Object.entries(schemas).map(([name, schema]) => [name, map(schema)]));
}

/** Puts an example together from those of a schema's parts. */
function exampleOf(schema: TSchema): unknown {
  if (schema.examples !== undefined) return schema.examples[0];
  if (schema.enum !== undefined) return schema.enum[0];
  if (schema.anyOf !== undefined) return exampleOf(schema.anyOf[0]);
  if (schema.properties !== undefined) return mapValues(schema.properties, exampleOf);
  if (schema.type === "array") return [exampleOf(schema.items)];
  const plain: Json = { string: "text", integer: schema.minimum ?? 0, number: schema.minimum ?? 0, boolean: false };
  return plain[schema.type] ?? {};
}

export function jsonContent(schema: TSchema, description: string, example: unknown = exampleOf(schema)): Json {
  return { description, content: { "application/json": { schema: published(schema), example } } };
}

export function errorContent(status: keyof typeof ERRORS, description?: string): Json {
  const schema = { $ref: "#/components/schemas/Error" };
  return {
    description: description ?? ERRORS[status][0],
    content: { "application/json": { schema, example: ERRORS[status][1] } },
  };
}

function whoMayCall({ admin, needs = [], portal }: Access): string {
  if (admin) return "Needs an admin key.";
  const permissions = needs.map((permission) => `\`${permission}\``).join(" and ");
  return `${permissions === "" ? "Any key may call it." : `Needs ${permissions}.`}${portal ? " Open to portal links." : ""}`;
}

function parameters(route: Route): Json[] {
  const workspace = "With an admin key: the workspace to act in. Absent, it is `default`.";
  const headers = { ...(!route.access.admin && { "X-Workspace-Id": workspace }), ...route.headers };
  return [
    ...(route.path.match(/(?<=:)\w+/g) ?? []).map((name) => ({
      name,
      in: "path",
      required: true,
      schema: { type: "string" },
    })),
    // Swagger's page would fill each parameter in with its example, and so filter every list that is tried out.
    ...Object.entries(route.query?.properties ?? {}).map(([name, schema]) => {
      const { examples: _, description, ...rest } = published(schema);
      return { name, in: "query", description, schema: rest };
    }),
    ...Object.entries(headers).map(([name, description]) => ({
      name,
      in: "header",
      description,
      schema: { type: "string" },
    })),
  ];
}

/** A route's entry in the OpenAPI document. */
export function operation(route: Route): Json {
  const { body, result, access } = route;
  const responses: Json = { [route.status ?? 200]: jsonContent(result, route.summary) };
  for (const [status, meaning] of Object.entries(route.otherResults ?? {}))
    responses[status] = jsonContent(result, meaning);
  for (const status of [400, 401, 403, 404, 503] as const) responses[status] = errorContent(status);
  if (body) Object.assign(responses, { 413: errorContent(413), 429: errorContent(429) });
  if (route.conflict) responses[409] = errorContent(409, route.conflict);
  return {
    tags: [route.tag],
    summary: route.summary,
    description: `${route.description ?? ""}\n\n${whoMayCall(access)}`.trim(),
    security: [{ bearer: [] }],
    "x-access": { admin: access.admin ?? false, permissions: access.needs ?? [], portal: access.portal ?? false },
    parameters: parameters(route),
    ...(body && {
      requestBody: { ...jsonContent(body.schema, "JSON.", body.example), required: "required" in body.schema },
    }),
    responses,
  };
}

export const DOCUMENTATION = {
  openapi: "3.1.0",
  info: {
    title: "Hookline",
    version: VERSION,
    description:
      "Publish an event once; Hookline stores, signs, delivers and retries it. Choose Authorize and paste a key to try the routes.",
  },
  components: {
    schemas: { Error: published(ErrorBody) },
    securitySchemes: { bearer: { type: "http", scheme: "bearer", description: "An API key, or a portal token." } },
  },
};
