// Evaluate an expression with XSPEC's own parser and Model, after loading our library as lmod does.
// Usage: engine LIBRARY LMODEL_DAT CHATTER LOW HIGH BINS EXPRESSION VALUE...
#include <dlfcn.h>

#include <XSFunctions/Utilities/FunctionUtility.h>
#include <XSFunctions/Utilities/XSCall.h>
#include <XSFunctions/Utilities/XSModelFunction.h>
#include <XSFunctions/Utilities/funcType.h>
#include <XSFunctions/Utilities/xsFortran.h>
#include <XSFunctions/functionMap.h>
#include <XSModel/Data/Detector/DummyResponse.h>
#include <XSModel/DataFactory/XspecRegistry.h>
#include <XSModel/GlobalContainer/DataContainer.h>
#include <XSModel/GlobalContainer/ModelContainer.h>
#include <XSModel/GlobalContainer/ResponseContainer.h>
#include <XSModel/Model/Model.h>
#include <XSModel/Parameter/Parameter.h>
#include <XSUtil/Utils/IosHolder.h>
#include <XSUtil/Utils/XSstream.h>
#include <XSContainer.h>
#include <XSstreams.h>

#include <cmath>
#include <cstdio>
#include <fstream>

struct Console : XSchannel {
    std::streamsize read(char *, std::streamsize) override { return 0; }
    std::streamsize write(const char *s, std::streamsize n) override { return fwrite(s, 1, n, stdout); }
    void internalSetLogger(const std::string &, bool) override {}
    void internalCloseLog() override {}
};

int main(int argc, char **argv)
{
    using namespace XSContainer;
    FNINIT();
    XSstream::defineChannel(tcout, new Console);
    XSstream::defineChannel(tcerr, new Console);
    IosHolder::setStreams(&std::cin, &tcout, &tcerr);
    XSModelFunction::updateComponentList(FunctionUtility::managerPath() + "/model.dat", true);
    createFunctionMap();
    Parameter::initializeLinks();
    xsRegistry = XspecRegistry::Instance();
    datasets = DataContainer::Instance();
    models = ModelContainer::Instance();
    responses = ResponseContainer::Instance(DummyResponse::Instance(0.1, 100., 300, true));

    void *library = dlopen(argv[1], RTLD_NOW);
    if (!library) return puts(dlerror()), 1;
    XSModelFunction::updateComponentList(argv[2]);
    std::ifstream listing(argv[2]);
    for (std::string word; listing >> word;) {
        if (word.rfind("c_", 0)) continue;
        const char *name = word.c_str() + 2;
        XSModelFunction::addFunctionPointer(
            name, new XSCall<xsccCall>(reinterpret_cast<xsccCall *>(dlsym(library, name))));
    }
    // All that the chatter command does. It leaves FGCHAT as it was.
    tpout.consoleChatterLevel(atoi(argv[3]));

    if (const char *stokes = getenv("STOKES"))  // The dummy response is spectrum 0 or 1.
        for (int spectrum : {0, 1}) DPFILT(spectrum, 1, "Stokes", atof(stokes));

    const double low = atof(argv[4]), high = atof(argv[5]);
    const int bins = atoi(argv[6]);
    RealArray edges(bins + 1);
    for (int i = 0; i <= bins; i++) edges[i] = low * std::pow(high / low, double(i) / bins);
    if (getenv("EXTEND")) {  // A response's edges, and the manual's two "energies extend".
        for (double &edge : edges) edge = float(edge);
        Model::makeExtendArray({ExtendRecord(0.001, true, 300), ExtendRecord(1e5, true, 300)}, edges);
    }
    models->applyAutonomousEnergies(edges);

    Model *model = new Model(Model::DEFAULT(), 1, argv[7]);
    std::deque<string> values(argv + 8, argv + argc);
    values.push_back("/*");
    bool skipped = false;
    model->setParamValues(values, skipped);
    models->setFirstOfModelName(model);
    models->addToList(model);
    models->attachResponses(model->name());
    models->setCompute(model->name());
    models->calculate(model->name());
    if (const char *text = getenv("NEWPAR")) {  // A parameter's number, and what it is given.
        char *value;
        const size_t number = strtol(text, &value, 10);
        tcout << "\nNEWPAR" << std::endl;
        tpout.consoleChatterLevel(15);
        models->lookupParameter(number)->modify(value + 1);
        models->calculate(model->name());
    }
    for (size_t i = 1; getenv("THAW") && i <= model->numberOfParameters(); i++) {
        Parameter *parameter = models->lookupParameter(i);
        parameter->thaw();
        if (!parameter->isFrozen()) printf("can thaw %s\n", parameter->name().c_str());
    }
    tcout << std::flush;
    printf("\nFLUX");
    for (double photons : model->modelFlux().begin()->second.values) printf(" %.17g", photons);
    fflush(stdout);
    _Exit(0);  // XSPEC's singletons are not made to be destroyed outside its own program.
}
