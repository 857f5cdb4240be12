import "./styles/base.css";
import "./styles/controls.css";
import "./styles/dialogs.css";
import "./styles/layout.css";
import "./styles/tables.css";
import "./styles/machine-list.css";
import "./styles/machine.css";
import "./styles/profiles.css";
import { render } from "preact";
import { App } from "./app.js";
import { applyTheme, storedTheme } from "./theme.js";

applyTheme(storedTheme());
render(<App />, document.body.appendChild(document.createElement("div")));
