import "@xyflow/react/style.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/graph.css";
import "./styles/report.css";
import { createRoot } from "react-dom/client";
import { App } from "./app.js";

createRoot(document.body.appendChild(document.createElement("div"))).render(<App />);
