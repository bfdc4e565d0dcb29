// The linter of the adapters, the browser tests and the report's script. `.ci/run` installs and runs it.

const rules = ["no-unused-vars", "no-unreachable", "no-const-assign", "no-dupe-keys", "no-redeclare", "no-self-assign", "no-var", "prefer-const", "eqeqeq"];

export default [{ ignores: ["target/"] }, { rules: Object.fromEntries(rules.map((rule) => [rule, "error"])) }];
