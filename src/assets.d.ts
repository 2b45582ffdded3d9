/** Imported `with { type: "file" }`, these are embedded in the executable and yield their path. */
declare module "swagger-ui-dist/*" {
  const path: string;
  export default path;
}
