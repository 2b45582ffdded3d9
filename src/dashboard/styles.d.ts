/** A style sheet is imported only so that the bundler picks it up. */
declare module "*.css" {}
