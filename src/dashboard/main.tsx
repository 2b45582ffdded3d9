import "./styles/all.css";
import { render } from "preact";
import { App } from "./app.tsx";
import { applyTheme, chosenTheme } from "./shell/theme.ts";

applyTheme(chosenTheme());
render(<App />, document.body.appendChild(document.createElement("div")));
